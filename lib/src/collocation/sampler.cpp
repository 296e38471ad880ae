#include "collocation/sampler.hpp"

#include <cmath>

#include "base/deadline.hpp"
#include "base/dispatch.hpp"
#include "collocation/integral_terms.hpp"

namespace bvpkit::detail {
namespace {

/// What the integrals along the thread's last piecewise polynomial have in common.
thread_local std::shared_ptr<IntegralTerms> kept_integrals;

}  // namespace

void Sampler::prepare(const Model& model, size_t packs) {
  program_ = &model.equations;
  packs_ = packs;
  if (rows_.size() < program_->rows() * packs)
    make_room(rows_, program_->rows() * std::max(packs, 2 * lanes));
}

void Sampler::set_times(const Model& model, const Mesh& mesh, size_t block, const Grid& grid,
                        const Pack& widths) {
  prepare(model, grid.size());
  kernels().spread(grid.points().data(), packs_, mesh.lefts(block), widths, rows_.data());
  if (model.edges.size() > 2) keep_off_breakpoints(model, mesh, block, grid);
}

void Sampler::evaluate_at_zero(const Model& model, const Mesh& mesh, size_t block, const Grid& grid) {
  set_times(model, mesh, block, grid, mesh.widths(block));
  std::fill_n(&rows_[packs_], (program_->inputs() - 1) * packs_, broadcast(0));
  check_deadline();
  program_->run(rows_.data(), packs_, true);
}

void Sampler::evaluate_block(const Model& model, const Piecewise& x, size_t block, const Grid& grid,
                             bool with_partials) {
  const Pack width = x.mesh().widths(block);
  set_times(model, x.mesh(), block, grid, width);
  const Layout& layout = x.layout();
  const Pack inverse_width = broadcast(1) / width;
  for (size_t j = 0; j < layout.unknowns(); ++j) {
    Pack factor = broadcast(1);
    for (size_t d = 0; d <= layout.order(j); ++d) {
      if (d > 0) factor = factor * inverse_width;
      const size_t input = layout.input(j, d);
      if (program_->uses(input)) x.sample(block, grid, j, d, factor, &rows_[input * packs_]);
    }
  }
  for (size_t k = 0; k < model.kernels.size(); ++k) {
    IntegralTerms& terms = IntegralTerms::of(model.kernels, x, fineness, kept_integrals);
    for (size_t q = 0; q < packs_; ++q) {
      double value = 0;  // the padding repeats it
      rows_[(layout.inputs() + k) * packs_ + q] = generate([&](size_t l) {
        if (l < x.mesh().lanes_in(block)) value = terms.at(k, block * lanes + l, grid.points()[q]);
        return value;
      });
    }
  }
  evaluations += packs_ * x.mesh().lanes_in(block);
  run(x, with_partials);
}

/// A point at the end of an interval must see the data on its own side of a breakpoint.
void Sampler::keep_off_breakpoints(const Model& model, const Mesh& mesh, size_t block, const Grid& grid) {
  for (size_t l = 0; l < lanes; ++l) {
    const size_t i = mesh.interval_at(block, l);
    const auto inside = [&](size_t point, double direction) {
      const bool is_breakpoint =
          std::binary_search(model.edges.begin() + 1, model.edges.end() - 1, mesh[point]);
      return mesh[point] + (is_breakpoint ? direction * (4 * epsilon * std::abs(mesh[point]) + 1e-200) : 0);
    };
    const double low = inside(i, 1);
    const double high = inside(i + 1, -1);
    for (size_t q = 0; q < grid.size(); ++q) rows_[q][l] = std::min(std::max(rows_[q][l], low), high);
  }
}

void Sampler::evaluate_interval(const Model& model, const Piecewise& x, size_t interval,
                                std::span<const Pack> positions, bool with_partials) {
  prepare(model, positions.size());
  const double width = x.mesh().width(interval);
  for (size_t q = 0; q < packs_; ++q) rows_[q] = broadcast(x.mesh()[interval]) + width * positions[q];
  const Layout& layout = x.layout();
  for (size_t j = 0; j < layout.unknowns(); ++j) {
    LegendreSeries<double> series = x.series(interval, j, layout.order(j));
    for (size_t d = layout.order(j) + 1; d-- > 0;) {
      if (d < layout.order(j)) series.integrate(x.at(interval, x.space().first_row(j) + d));
      if (!program_->uses(layout.input(j, d))) continue;
      kernels().sum_series(series.term.data(), series.size, positions.data(), packs_,
                           1 / whole_power(width, d), &rows_[layout.input(j, d) * packs_]);
    }
  }
  for (size_t k = 0; k < model.kernels.size(); ++k) {
    IntegralTerms& terms = IntegralTerms::of(model.kernels, x, fineness, kept_integrals);
    for (size_t q = 0; q < packs_; ++q) {
      rows_[(layout.inputs() + k) * packs_ + q] =
          generate([&](size_t l) { return terms.at(k, interval, positions[q][l]); });
    }
  }
  evaluations += packs_ * lanes;
  run(x, with_partials);
}

void Sampler::run(const Piecewise& x, bool with_partials) {
  check_deadline();
  const Layout& layout = x.layout();
  for (size_t p = 0; p < layout.parameters(); ++p) {
    std::fill_n(&rows_[(layout.first_parameter_input() + p) * packs_], packs_, broadcast(x.tail()[p]));
  }
  program_->run(rows_.data(), packs_, with_partials);
}

}  // namespace bvpkit::detail
