#include "adapt/rounding.hpp"

#include <cmath>

#include "base/scatter.hpp"
#include "collocation/along.hpp"
#include "model/enclosure.hpp"

namespace bvpkit::detail {
namespace {

/// Numbers in [-1, 1), repeating with a prime period.
const Pack& scattered(size_t index) {
  constexpr size_t period = 61;
  static const auto table = [] {
    std::array<Pack, period> packs{};
    for (size_t i = 0; i < period * lanes; ++i) flat(packs.data())[i] = scatter(i);
    return packs;
  }();
  return table[index % period];
}

}  // namespace

void measure_terms(DiscreteSystem& system, const Piecewise& x, std::span<const double> floors,
                   Piecewise& terms) {
  const Layout& layout = x.layout();
  const Space& space = x.space();
  const std::vector<Entry>& pattern = system.model().equations.pattern();
  Sampler& sampler = system.sampler;
  const double length = system.model().form.length();
  terms.reshape_like(x);
  for (size_t b = 0; b < x.mesh().blocks(); ++b) {
    sampler.evaluate_block(system.model(), x, b, system.scheme().grid(), true);
    Pack* const rows = terms.block(b);
    for (size_t r = 0; r < space.rows(); ++r) rows[r] = magnitude(x.block(b)[r]);
    for (size_t j = 0; j < layout.unknowns(); ++j)
      std::fill_n(rows + space.first_stage_row(j), space.stages, broadcast(0));
    for (size_t e = 0; e < pattern.size(); ++e) {
      const size_t input = pattern[e].input;
      const bool is_unknown = input < layout.first_parameter_input();
      const Pack least = broadcast(is_unknown ? floors[layout.slot(input).unknown] /
                                                    whole_power(length, layout.slot(input).derivative)
                                              : 0);
      Pack* const sums = rows + space.first_stage_row(pattern[e].output);
      for (size_t q = 0; q < space.stages; ++q) {
        sums[q] +=
            finite_or_zero(magnitude(sampler.partials(e)[q]) * (magnitude(sampler.input(input)[q]) + least));
      }
    }
  }
  for (const ConditionTerm& term : system.condition_terms()) {
    const double value =
        term.interval == ConditionTerm::parameter ? x.tail()[term.row] : x.at(term.interval, term.row);
    terms.tail()[term.condition] += std::abs(term.value * value);
  }
}

void imitate_rounding(Piecewise& terms) {
  const Layout& layout = terms.layout();
  const Space& space = terms.space();
  size_t count = 0;
  for (size_t b = 0; b < terms.mesh().blocks(); ++b) {
    for (size_t j = 0, r = 0; j < layout.unknowns(); ++j) {
      for (size_t c = 0; c < layout.order(j) + space.stages; ++c, ++r) {
        const double bias = c < layout.order(j) ? 0 : 0.4 + 0.2 * scatter(j);
        terms.block(b)[r] = epsilon * (terms.block(b)[r] * (broadcast(bias) + scattered(count++)));
      }
    }
  }
  for (size_t c = 0; c < layout.conditions(); ++c)
    terms.tail()[c] = epsilon * terms.tail()[c] * (0.6 + 0.4 * scatter(c));
}

void add_formula_rounding(const Model& model, const Piecewise& x, std::span<const size_t> intervals,
                          Piecewise& residual) {
  Encloser encloser(*model.form.graph, model.form.equations);
  for (const size_t i : intervals) {
    std::vector<double> bounds(model.form.equations.size());
    for (const double position : {0.02, 0.98}) {
      encloser.evaluate(0, [&](const Node& leaf) {
        const double value = leaf_value(leaf, x, i, position);
        return leaf.op == Op::variable ? Enclosure::of_variable(value, value) : Enclosure::of_constant(value);
      });
      for (size_t j = 0; j < bounds.size(); ++j) {
        if (std::isfinite(encloser[j].rounding)) bounds[j] = std::max(bounds[j], encloser[j].rounding);
      }
    }
    for (size_t j = 0; j < bounds.size(); ++j) {
      for (size_t q = 0; q < x.space().stages;
           ++q)  // the bound is a worst case, of which about a third is typical
        residual.at(i, x.space().first_stage_row(j) + q) +=
            bounds[j] * (0.2 + 0.3 * scatter(i * max_coefficients + q));
    }
  }
}

}  // namespace bvpkit::detail
