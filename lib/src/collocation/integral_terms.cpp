#include "collocation/integral_terms.hpp"

#include <cstring>
#include <utility>

namespace bvpkit::detail {

IntegralTerms::IntegralTerms(std::span<const Kernel> kernels, Piecewise x, Fineness fineness)
    : x_(std::move(x)), fineness_(fineness), identity_(kernels.front().ridges), kernels_(kernels.data()) {
  for (const Kernel& kernel : kernels) blocks_.emplace_back(quadratures_.emplace_back(kernel, x_, fineness));
}

bool IntegralTerms::is_for(std::span<const Kernel> kernels, const Piecewise& x, Fineness fineness) const {
  const size_t numbers = x.mesh().blocks() * x.space().rows() * lanes + x.layout().parameters();
  return kernels.data() == kernels_ && kernels.front().ridges == identity_.lock() &&
         fineness.extra_panels == fineness_.extra_panels && fineness.spacing == fineness_.spacing &&
         x.shared_mesh() == x_.shared_mesh() && x.space().layout == x_.space().layout &&
         x.space().stages == x_.space().stages &&
         std::memcmp(x.block(0), x_.block(0), numbers * sizeof(double)) == 0;
}

IntegralTerms& IntegralTerms::of(std::span<const Kernel> kernels, const Piecewise& x, Fineness fineness,
                                 std::shared_ptr<IntegralTerms>& kept) {
  if (!kept || !kept->is_for(kernels, x, fineness)) {
    kept.reset();  // before the next ones take their memory
    kept = std::make_shared<IntegralTerms>(kernels, x, fineness);
  }
  return *kept;
}

double IntegralTerms::at(size_t kernel, size_t interval, double position) {
  Quadrature& quadrature = quadratures_[kernel];
  const auto [far, near] = blocks_[kernel].split(
      interval, position, [&](Quadrature::Stretch stretch) { return quadrature.over(stretch); });
  double total = far;
  for (const Quadrature::Stretch& stretch : near) total += quadrature.over(stretch).value;
  return total;
}

}  // namespace bvpkit::detail
