#include "base/floating_point.hpp"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace bvpkit::detail {
namespace {

bool may_trap() {
#if defined(__x86_64__)
  return _MM_GET_EXCEPTION_MASK() != _MM_MASK_MASK;
#elif defined(__GLIBC__)
  return fegetexcept() != 0;
#else
  return true;
#endif
}

}  // namespace

ArithmeticWithoutTraps::ArithmeticWithoutTraps() {
  if (may_trap()) changed_.emplace();
}

}  // namespace bvpkit::detail
