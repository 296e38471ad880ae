#include "algebra/integral_coupling.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/deadline.hpp"

namespace bvpkit::detail {

using Kind = Kernel::Argument::Kind;

IntegralCoupling::IntegralCoupling(std::span<const Kernel> kernels, const Piecewise& x, Fineness fineness,
                                   const JacobianShape& shape)
    : x_(x),
      shape_(shape),
      known_(kernels.size()),
      gradient_(x.mesh().intervals() * x.space().rows() + x.layout().parameters()) {
  for (const Kernel& kernel : kernels) quadratures_.emplace_back(kernel, x_, fineness);
  for (Quadrature& quadrature : quadratures_) blocks_.emplace_back(quadrature);
  for (size_t e = 0; e < shape.pattern.size(); ++e) {
    if (shape.pattern[e].input >= shape.layout().inputs()) entries_.push_back(e);
  }
  partials_.resize(x.mesh().blocks() * entries_.size() * x.space().stages);
}

void IntegralCoupling::add_block(size_t block, const Pack* partials) {
  const size_t stages = x_.space().stages;
  for (size_t i = 0; i < entries_.size(); ++i) {
    std::copy_n(partials + entries_[i] * stages, stages, &partials_[(block * entries_.size() + i) * stages]);
  }
}

void IntegralCoupling::forget_known() {
  for (Packs& arguments : known_) arguments.clear();
  for (KernelBlocks& blocks : blocks_) blocks.forget();
}

void IntegralCoupling::note_known(size_t interval, const Piecewise& known) {
  for (size_t k = 0; k < quadratures_.size(); ++k) {
    const std::vector<Kernel::Argument>& arguments = quadratures_[k].kernel().arguments;
    const std::vector<Quadrature::Panel>& panels = quadratures_[k].numbered_panels();
    for (size_t p = known_[k].size() / std::max<size_t>(arguments.size(), 1);
         p < panels.size() && panels[p].interval <= interval; ++p) {
      for (const Kernel::Argument& argument : arguments)
        known_[k].push_back(Quadrature::sample(known, panels[p], argument));
    }
  }
}

/// The moments of the weights against the Legendre polynomials give the derivatives by the coefficients.
void IntegralCoupling::add_points(size_t interval, const Pack& positions, const Kernel::Argument& argument,
                                  const Pack& weights) {
  const size_t order = x_.layout().order(argument.index);
  const size_t size = order + x_.space().stages;
  const double* const terms =
      Basis::of(x_.space().stages).legendre_terms(order).data() + argument.derivative * size * size;
  double* const gradient = &gradient_[interval * x_.space().rows() + x_.space().first_row(argument.index)];
  const Pack centred = 2 * positions - broadcast(1);
  Pack current = (1 / whole_power(x_.mesh().width(interval), argument.derivative)) * weights;
  Pack before = broadcast(0);
  for (size_t l = 0; l + argument.derivative < size; ++l) {
    const double moment = sum(current);
    for (size_t c = 0; c < size; ++c) gradient[c] += terms[l * size + c] * moment;
    const double share = 1 / static_cast<double>(l + 1);
    before = std::exchange(current, (2 - share) * (centred * current) - (1 - share) * before);
  }
  first_touched_ = std::min(first_touched_, interval);
  last_touched_ = std::max(last_touched_, interval);
}

Pack IntegralCoupling::known_terms(size_t kernel, const Quadrature::Panel& panel, size_t argument,
                                   const Pack& weights, const Piecewise& known) const {
  const std::vector<Kernel::Argument>& arguments = quadratures_[kernel].kernel().arguments;
  return weights * (panel.number == Quadrature::unnumbered
                        ? Quadrature::sample(known, panel, arguments[argument])
                        : known_[kernel][panel.number * arguments.size() + argument]);
}

Quadrature::Sum IntegralCoupling::known_effect(size_t kernel, Quadrature::Stretch stretch,
                                               const Piecewise& known) {
  constexpr size_t summed_apart = 32;  // which keeps rounding errors from adding up over thousands of panels
  Quadrature::Sum total;
  for (size_t first = stretch.first; first < stretch.end; first += summed_apart) {
    std::array sums{broadcast(0), broadcast(0)};
    const auto add = [&](const Quadrature::Panel& panel, size_t a, const Pack& weights) {
      const Pack terms = known_terms(kernel, panel, a, weights, known);
      sums[0] += terms;
      sums[1] += magnitude(terms);
    };
    quadratures_[kernel].over({first, std::min(first + summed_apart, stretch.end)}, std::cref(add));
    total = {total.value + sum(sums[0]), total.magnitude + sum(sums[1])};
  }
  return total;
}

double IntegralCoupling::differentiate(size_t kernel, size_t interval, double position,
                                       const Piecewise* known) {
  const size_t rows = x_.space().rows();
  const size_t body = x_.mesh().intervals() * rows;
  std::fill(&gradient_[first_touched_ * rows],
            &gradient_[first_touched_ * rows] + (last_touched_ + 1 - first_touched_) * rows, 0.0);
  std::fill(gradient_.begin() + static_cast<std::ptrdiff_t>(body), gradient_.end(), 0.0);
  first_touched_ = last_touched_ = interval;
  const std::vector<Kernel::Argument>& arguments = quadratures_[kernel].kernel().arguments;
  Pack effect = broadcast(0);
  const auto add = [&](const Quadrature::Panel& panel, size_t a, const Pack& weights) {
    if (arguments[a].kind == Kind::parameter) {
      gradient_[body + arguments[a].index] += sum(weights);
    } else if (arguments[a].kind == Kind::outer) {
      add_points(interval, broadcast(position), arguments[a], weights);
    } else if (known == nullptr || panel.interval >= interval) {
      add_points(panel.interval, panel.positions(x_.mesh()), arguments[a], weights);
    } else {
      effect += known_terms(kernel, panel, a, weights, *known);
    }
  };
  if (known == nullptr) {
    quadratures_[kernel].integrate(interval, position, std::cref(add));
    return 0;
  }
  const auto summer = [&](Quadrature::Stretch stretch) {
    // What is not known yet must be left to the plain rule.
    return stretch.end <= interval ? known_effect(kernel, stretch, *known) : Quadrature::Sum{not_a_number, 0};
  };
  const auto [far, near] = blocks_[kernel].split(interval, position, std::cref(summer));
  for (const Quadrature::Stretch& stretch : near) quadratures_[kernel].over(stretch, std::cref(add));
  return far + sum(effect);
}

void IntegralCoupling::emit(size_t interval, const Entries& entries, const EntrySink& sink,
                            const Piecewise* known, double* right_side) {
  check_deadline();
  const Space& space = x_.space();
  for (size_t q = 0; q < space.stages; ++q) {
    for (size_t k = 0; k < quadratures_.size(); ++k) {
      const double effect = differentiate(k, interval, shape_.scheme->grid().points()[q], known);
      for (size_t i = 0; i < entries_.size(); ++i) {
        const Entry entry = shape_.pattern[entries_[i]];
        if (entry.input != x_.layout().inputs() + k) continue;
        const double partial =
            partials_[(interval / lanes * entries_.size() + i) * space.stages + q][interval % lanes];
        const size_t row = space.first_stage_row(entry.output) + q;
        const auto emit_columns = [&](size_t first, size_t end) {
          for (size_t c = first; c < end; ++c) {
            const double value = partial * gradient_[c] * entries.column_scale(c);
            if (std::isfinite(value)) sink(entries.index(interval, row), c, value);
          }
        };
        emit_columns(entries.index(first_touched_, 0), entries.index(last_touched_ + 1, 0));
        emit_columns(entries.index(x_.mesh().intervals(), 0), entries.size());
        if (known != nullptr) right_side[row] -= partial * effect;
      }
    }
  }
}

}  // namespace bvpkit::detail
