#pragma once

#include <optional>
#include <span>
#include <string>

#include "bvpkit/options.hpp"
#include "collocation/solution_data.hpp"
#include "model/stretch.hpp"

namespace bvpkit::detail {

/// A problem as the user stated it, turned into an ordinary one: on a fixed interval, with fixed points, and
/// with jumps in place of point sources. Its variable is the user's as long as the parameters have their
/// starting values. An ordinary problem stays as it is.
class Restatement {
 public:
  struct Choices {
    /// Makes the outputs unknowns and parameters. The guess must then be the problem's solution.
    bool has_outputs;
    /// Keeps the peaks and steps of the data where they are while points move, which leaves those less room.
    bool holds_data;
    /// Takes the subject of each sensitivity for the sensitivity, so that a solve finds where those switch.
    bool has_subjects_only;
  };

  /// Without outputs, the unknowns and parameters are the user's. The parameters start from those of the
  /// guess, if it is a solution that has them.
  Restatement(const Form& stated, const Shape& user_shape, const Guess& guess = {}, Choices choices = {});
  explicit Restatement(const Problem& problem, const Guess& guess = {});

  /// The points of the ordinary problem that the map to the user's variable is made of. None if it is the
  /// identity.
  [[nodiscard]] std::span<const Station> stations() const { return map_.stations; }
  /// Where they are in the user's variable, for these parameters.
  [[nodiscard]] std::vector<double> positions(std::span<const double> parameters) const;

  /// A solution of the ordinary problem in the user's variable, or empty if its points have changed order.
  [[nodiscard]] Solution restore(const Solution& solution) const;
  /// The other way.
  [[nodiscard]] Solution lift(const Solution& solution) const;

  /// As expressions in the ordinary problem's unknowns. Sensitivities that were left out evaluate to NaN.
  [[nodiscard]] const Numbers& outputs() const { return outputs_; }

  Form form;
  Shape shape;
  /// If it has the outputs.
  std::vector<OutputSlot> slots;

 private:
  void start_from(const Guess& guess, const Statement& statement);
  void hold_data(Statement& statement) const;
  void mark_singular_stations();
  void add_outputs();

  size_t unknowns_, parameters_;
  VariableMap map_;
  Numbers outputs_;
};

}  // namespace bvpkit::detail
