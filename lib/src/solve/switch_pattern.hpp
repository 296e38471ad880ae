#pragma once

// What the switches of a problem do along a solution.

#include "collocation/accuracy.hpp"
#include "model/switches.hpp"

namespace bvpkit::detail {

/// The pattern of the switches along `x`, without units.
SwitchPattern read_pattern(const Form& form, std::span<const NodeId> switches, const Piecewise& x);

/// The first place of the pattern at which an equation jumps because a switch does.
std::optional<double> first_jump(const Form& form, const SwitchPattern& pattern, const Piecewise& x);

/// The error of a place may use this share of the tolerance, which acceptance leaves over.
inline constexpr double share_of_play = 0.1;

/// How far a place may move, with the stretches on both sides of it, before an unknown changes by its
/// tolerance.
double play_of(const SwitchPattern& pattern, size_t place, const Piecewise& x, const Accuracy& accuracy);

/// About the largest magnitude of the argument of each switch along `x`, or 1 if that is 0.
std::vector<double> argument_sizes(const Form& form, std::span<const NodeId> switches, const Piecewise& x);

}  // namespace bvpkit::detail
