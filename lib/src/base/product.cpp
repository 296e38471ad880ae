#include "base/product.hpp"

namespace bvpkit::detail {

namespace baseline {
SubtractMatrixProduct subtract_matrix_product;
}
namespace avx2 {
extern const Kernels kernels;
SubtractMatrixProduct subtract_matrix_product;
}  // namespace avx2
namespace avx512 {
extern const Kernels kernels;
SubtractMatrixProduct subtract_matrix_product;
}  // namespace avx512

SubtractMatrixProduct* matrix_product_of([[maybe_unused]] const Kernels& kernels) {
#ifdef BVPKIT_X86_KERNELS
  if (&kernels == &avx512::kernels) return avx512::subtract_matrix_product;
  if (&kernels == &avx2::kernels) return avx2::subtract_matrix_product;
#endif
  return baseline::subtract_matrix_product;
}

}  // namespace bvpkit::detail
