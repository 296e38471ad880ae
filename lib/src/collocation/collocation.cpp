#include "collocation/collocation.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/parallel.hpp"
#include "model/places.hpp"

namespace bvpkit::detail {
namespace {

/// The value at each right end, less the next interval's at its left end, in this interval's scaling.
void evaluate_jumps(const Piecewise& x, size_t block, Pack* residual) {
  const Mesh& mesh = x.mesh();
  const Layout& layout = x.layout();
  const Grid& ends = Basis::of(x.space().stages).ends;
  const size_t beyond = mesh.interval_at(block, lanes);
  const Pack ratio = mesh.ratios(block);
  for (size_t j = 0; j < layout.unknowns(); ++j) {
    const size_t first = x.space().first_row(j);
    const size_t order = layout.order(j);
    const TableView table = ends.table(order, 0);
    const Pack* const piece = x.block(block) + first;
    for (size_t d = 0; d < order; ++d) {
      const double* const weights = table.data + (2 * d + 1) * table.stride;
      Pack next =
          generate([&](size_t l) { return l + 1 < lanes ? piece[d][l + 1] : x.at(beyond, first + d); });
      if (d > 0) next = whole_power(ratio, d) * next;
      // The two large terms cancel first, so that the small ones keep their digits.
      Pack jump = piece[d] - next;
      for (size_t c = d + 1; c < std::min(2 * order - d, table.columns); ++c) jump += weights[c] * piece[c];
      residual[first + d] = jump;
      for (size_t l = mesh.intervals() - 1 - block * lanes; l < lanes; ++l) residual[first + d][l] = 0;
    }
  }
}

/// With left - right + size = 0 in place of continuity, a jump needs no row of its own.
std::vector<JumpTerm> jumps_on(const Mesh& mesh, const Form& form) {
  std::vector<JumpTerm> terms;
  for (const auto& [point, unknown, derivative, is_implied, parameter] : form.jumps) {
    const size_t next = mesh.find(point);
    if (next == 0 || mesh[next] != point) continue;
    terms.push_back(
        {next - 1, unknown, derivative, *parameter, whole_power(mesh.width(next - 1), derivative)});
  }
  return terms;
}

void add_sizes_of_jumps(const Form& form, const Piecewise& x, Piecewise& residual) {
  for (const auto& [interval, unknown, derivative, parameter, weight] : jumps_on(x.mesh(), form))
    residual.at(interval, x.space().first_row(unknown) + derivative) += weight * x.tail()[parameter];
}

/// Calls `use` with a derivative of each basis polynomial at `s`.
template <class Use>
void with_basis(size_t order, size_t stages, size_t derivative, double s, Use use) {
  if ((s == 0 || s == 1) && derivative <= order) {
    const TableView ends = Basis::of(stages).ends.table(order, derivative);
    use(ends.data + (s == 0 ? 0 : ends.stride));
  } else {
    use(basis_at(order, stages, derivative, s).data());
  }
}

/// Calls `visit(interval, row, weight)` for the coefficients that a sample is the weighted sum of.
template <class Visit>
void for_each_weight(const Piecewise& x, const Sample& sample, Visit visit) {
  const size_t interval = x.mesh().find(sample.point);
  const size_t order = x.layout().order(sample.unknown);
  const size_t first = x.space().first_row(sample.unknown);
  const double scale = 1 / whole_power(x.mesh().width(interval), sample.derivative);
  double position = x.mesh().position(interval, sample.point);
  if (position != 0 && position != 1) {  // a limit from one side lies a rounding away from its mesh point
    if (sample.point == beside(x.mesh()[interval], Side::after)) position = 0;
    if (sample.point == beside(x.mesh()[interval + 1], Side::before)) position = 1;
  }
  with_basis(order, x.space().stages, sample.derivative, position, [&](const double* basis) {
    for (size_t c = order + x.space().stages; c-- > 0;) {
      if (basis[c] != 0) visit(interval, first + c, basis[c] * scale);
    }
  });
}

}  // namespace

bool Collocation::evaluate(const Piecewise& x, Piecewise& residual) {
  evaluate_blocks(x, residual, nullptr);
  evaluate_conditions(x, residual);
  return residual.is_finite();
}

void Collocation::multiply(const Piecewise& x, const Piecewise& change, Piecewise& product) {
  const Layout& layout = x.layout();
  const Grid& grid = scheme().grid();
  const std::vector<Entry>& pattern = model_->equations.pattern();
  product.reshape_like(x);
  product.set_zero();
  std::array<Pack, max_coefficients> changes;
  for (size_t b = 0; b < x.mesh().blocks(); ++b) {
    sampler.evaluate_block(*model_, x, b, grid, true);
    for (size_t e = 0; e < pattern.size(); ++e) {
      const auto [equation, input] = pattern[e];
      if (input < layout.first_parameter_input()) {
        const auto [unknown, derivative] = layout.slot(input);
        change.sample(b, grid, unknown, derivative,
                      broadcast(1) / whole_power(x.mesh().widths(b), derivative), changes.data());
      } else {
        changes.fill(broadcast(change.tail()[input - layout.first_parameter_input()]));
      }
      Pack* const rows = product.block(b) + x.space().first_stage_row(equation);
      for (size_t q = 0; q < grid.size(); ++q) rows[q] += finite_or_zero(sampler.partials(e)[q]) * changes[q];
    }
    evaluate_jumps(change, b, product.block(b));
  }
  add_sizes_of_jumps(model_->form, change, product);
  evaluate_conditions(x, product, true);
  std::fill_n(product.tail(), layout.conditions(), 0.0);
  for (const auto& [condition, interval, row, value] : terms_)
    product.tail()[condition] +=
        value * (interval == ConditionTerm::parameter ? change.tail()[row] : change.at(interval, row));
}

const JacobianShape& Collocation::describe_jacobian(const Piecewise& x, std::span<const double> scales) {
  mesh_ = x.shared_mesh();
  scales_.assign(scales.begin(), scales.end());
  jumps_ = jumps_on(*mesh_, model_->form);
  return shape_ = {mesh_.get(), x.space(), shape_.scheme, model_->equations.pattern(),
                   scales_,     threads,   jumps_};
}

Collocation::Outcome Collocation::assemble(Factorisation& factorisation, const Piecewise& x,
                                           Piecewise& residual) {
  factorisation.begin(shape_);
  evaluate_blocks(x, residual, &factorisation);
  evaluate_conditions(x, residual, true);
  if (!residual.is_finite()) return Outcome::not_finite;
  return factorisation.finish(terms_) ? Outcome::ready : Outcome::singular;
}

void Collocation::evaluate_blocks(const Piecewise& x, Piecewise& residual, Factorisation* factorisation) {
  residual.reshape_like(x);
  // A user's callable need not be safe to call from several threads.
  const bool is_concurrent = !model_->equations.has_calls() && model_->kernels.empty() &&
                             (factorisation == nullptr || factorisation->is_concurrent());
  helpers_.resize(threads - 1);
  for_each_block(x.mesh().blocks(), is_concurrent ? threads : 1, [&](size_t b, size_t worker) {
    Sampler& own = worker == 0 ? sampler : helpers_[worker - 1];
    own.evaluate_block(*model_, x, b, scheme().grid(), factorisation != nullptr);
    for (size_t j = 0; j < x.layout().unknowns(); ++j) {
      std::copy_n(own.values(j), own.packs(), residual.block(b) + x.space().first_stage_row(j));
    }
    evaluate_jumps(x, b, residual.block(b));
    if (factorisation != nullptr) factorisation->add_block(b, own.partials(), worker);
  });
  add_sizes_of_jumps(model_->form, x, residual);
  for (Sampler& helper : helpers_) sampler.evaluations += std::exchange(helper.evaluations, 0);
}

void Collocation::evaluate_conditions(const Piecewise& x, Piecewise& residual, bool with_terms) {
  const auto& [samples, program] = model_->conditions;
  make_room(condition_rows_, program.rows());
  for (size_t s = 0; s < samples.size(); ++s) {
    double value = 0;
    for_each_weight(x, samples[s], [&](size_t interval, size_t row, double weight) {
      value += weight * x.at(interval, row);
    });
    condition_rows_[s] = broadcast(value);
  }
  for (size_t p = 0; p < x.layout().parameters(); ++p)
    condition_rows_[samples.size() + p] = broadcast(x.tail()[p]);
  program.run(condition_rows_.data(), 1, with_terms);
  for (size_t c = 0; c < program.outputs(); ++c)
    residual.tail()[c] = condition_rows_[program.value_row(c)][0];
  if (!with_terms) return;

  terms_.clear();
  terms_.reserve(4 * program.pattern().size());
  for (size_t e = 0; e < program.pattern().size(); ++e) {
    const auto [condition, input] = program.pattern()[e];
    const double partial = condition_rows_[program.partial_row(e)][0];
    if (partial == 0 || !std::isfinite(partial)) continue;
    if (input < samples.size()) {
      add_terms(x, condition, samples[input], partial);
    } else {
      terms_.push_back({condition, ConditionTerm::parameter, input - samples.size(), partial});
    }
  }
}

void Collocation::add_terms(const Piecewise& x, size_t condition, const Sample& sample, double partial) {
  for_each_weight(x, sample, [&](size_t interval, size_t row, double weight) {
    terms_.push_back({condition, interval, row, partial * weight});
  });
}

std::optional<double> Collocation::first_non_finite(const Piecewise& residual) const {
  const Mesh& mesh = residual.mesh();
  std::optional<double> first;
  for (size_t i = 0; i < mesh.intervals() && !first; ++i) {
    for (size_t j = 0; j < residual.layout().unknowns(); ++j) {
      for (size_t q = 0; q < scheme().stages(); ++q) {
        if (std::isfinite(residual.at(i, residual.space().first_stage_row(j) + q))) continue;
        const double s = scheme().grid().points()[q];
        first = std::min(first.value_or(unbounded), s == 1 ? mesh[i + 1] : mesh[i] + s * mesh.width(i));
      }
    }
  }
  return first;
}

}  // namespace bvpkit::detail
