#include "solve/first_order.hpp"

#include <algorithm>
#include <utility>

#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "collocation/solution_data.hpp"
#include "model/chains.hpp"
#include "model/rewrite.hpp"
#include "model/shape.hpp"

namespace bvpkit::detail {
namespace {

double difference_of(const Guess::Function& function, double t, size_t unknown, size_t derivative,
                     double step) {
  if (derivative > 0) {
    return (difference_of(function, t + step, unknown, derivative - 1, step) -
            difference_of(function, t - step, unknown, derivative - 1, step)) /
           (2 * step);
  }
  const std::vector<double> row = function(t);
  return unknown < row.size() ? row[unknown] : Guess::none;
}

/// Takes the parameters of an earlier solution into the form.
Guess extended_guess(const Guess& guess, Form& form, size_t unknowns, std::vector<DerivedUnknown> derived,
                     double step) {
  Guess::Function function = Access::function(guess);
  if (const Solution& earlier = Access::solution(guess); !earlier.empty()) {
    const Values parameters = earlier.parameters();
    std::copy_n(parameters.begin(), std::min(parameters.size(), form.parameters.size()),
                form.parameters.begin());
    function = [earlier](double t) -> std::vector<double> {
      const Interval known = Access::data(earlier).interval();
      return earlier(std::clamp(t, known.left, known.right));
    };
  }
  if (!function) return {};
  return [=, derived = std::move(derived), interval = form.interval](double t) {
    std::vector<double> row = function(t);
    if (row.size() > unknowns) {
      throw InvalidInput("the guess has " + counted(row.size(), "value") + " for " +
                         counted(unknowns, "unknown"));
    }
    row.resize(unknowns, Guess::none);
    for (const auto& [unknown, base, derivative] : derived) {
      const double margin = static_cast<double>(derivative) * step;
      row.push_back(difference_of(function, std::clamp(t, interval.left + margin, interval.right - margin),
                                  base, derivative, step));
    }
    return row;
  };
}

}  // namespace

void to_first_order(Form& form, Shape& shape, Options& options, double step) {
  if (std::any_of(options.tolerance_for.begin(), options.tolerance_for.end(),
                  [](const ToleranceFor& demand) { return demand.derivative > 1; }))
    return;
  const size_t unknowns = form.orders.size();
  Graph& graph = *form.graph;
  std::vector<std::vector<size_t>> chains(unknowns);
  std::vector<DerivedUnknown> derived;
  Numbers links;
  for (size_t j = 0; j < unknowns; ++j) {
    chains[j].push_back(j);
    for (size_t d = 1; d < form.orders[j]; ++d) {
      derived.push_back({form.add_unknown(1), j, d});
      links.push_back(graph.unknown(chains[j].back(), 1) - graph.unknown(derived.back().unknown, 0));
      chains[j].push_back(derived.back().unknown);
    }
    form.orders[j] = std::min<size_t>(form.orders[j], 1);
  }
  if (derived.empty()) return;
  const auto leaves = [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op != Op::unknown && leaf.op != Op::sample) return std::nullopt;
    const size_t link = std::min<size_t>(leaf.b, chains[leaf.a].size() - 1);
    return leaf.op == Op::sample ? graph.sample(graph.point(leaf), chains[leaf.a][link], leaf.b - link)
                                 : graph.unknown(chains[leaf.a][link], leaf.b - link);
  };
  form.equations = rewrite(form.equations, leaves);
  form.equations.insert(form.equations.end(), links.begin(), links.end());
  form.conditions = rewrite(form.conditions, leaves);
  for (Jump& jump : form.jumps) {
    jump.unknown = chains[jump.unknown][jump.derivative];
    jump.derivative = 0;
  }

  for (size_t j = shape.names.size(); j < unknowns; ++j) shape.names.push_back(name_of(shape, j));
  shape.names.resize(unknowns);
  for (const auto& [unknown, base, derivative] : derived)
    shape.names.push_back(name_of(shape, base, derivative));
  shape.orders = form.orders;
  shape.auxiliary += derived.size();
  options.guess = extended_guess(options.guess, form, unknowns, std::move(derived), step);
}

}  // namespace bvpkit::detail
