#pragma once

// Switching laws: comparisons of unknowns or parameters, at which the equations can jump.

#include <optional>
#include <span>
#include <vector>

#include "model/form.hpp"

namespace bvpkit::detail {

/// The comparisons in the expressions that read an unknown or a parameter, operands first. Those of `min` and
/// `max` are left out, since they make no jump.
NodeIds switches_in(std::span<const Number> expressions, bool into_integrals);

/// The expression that is negative where a switch is on.
Number argument_of(Graph& graph, NodeId comparison);

/// Which switches are on between which places.
struct SwitchPattern {
  struct Place {
    double point;
    /// The switch whose zero it follows, as an index into `switches`. Nothing for a fixed point.
    std::optional<size_t> mover{};
    /// How far it moves when its parameter changes by 1.
    double unit = 0;
  };

  NodeIds switches;
  /// In increasing order, with the ends and all fixed points.
  std::vector<Place> places{};
  /// For each stretch between two places, and each switch.
  std::vector<std::vector<char>> states{};

  /// Whether the two differ only in where the places are.
  [[nodiscard]] bool has_order_of(const SwitchPattern& other) const;
};

/// The expressions with each switch replaced by a number.
Numbers with_states(std::span<const Number> expressions, std::span<const NodeId> switches,
                    std::span<const char> states);

/// The problem in a variable s in which the switches stay at the pattern's places: t = s + shift(s). Each
/// place that moves gets a parameter p, with shift = unit * (p - 1) there, and the condition that its switch
/// is at its zero. The equations must be free of integrals and samples.
Form with_moving_switches(Form form, const SwitchPattern& pattern);

/// The problem with each switch turned into a tanh of its argument over a width.
Form with_smooth_switches(Form form, std::span<const NodeId> switches, std::span<const double> widths);

}  // namespace bvpkit::detail
