#pragma once

#include <memory>
#include <optional>
#include <string>

#include "adapt/features.hpp"
#include "solve/settings.hpp"
#include "solve/surplus_conditions.hpp"
#include "start/start.hpp"

namespace bvpkit::detail {

/// Turns a form on a finite interval into the model, the plan and the start that the adaptive loop takes.
/// The shape and the options must outlive it.
class Preparation {
 public:
  /// Finds the features, the index and the degrees of freedom. Throws `InvalidInput` if there are none to
  /// find.
  Preparation(Form form, const Shape& shape, const Options& options, Start guess);
  Preparation(const Preparation&) = delete;
  Preparation& operator=(const Preparation&) = delete;

  /// The conditions that the user gave, and those that the problem takes.
  [[nodiscard]] size_t given() const { return model->form.conditions.size() - model->form.closing; }
  [[nodiscard]] size_t needed() const;
  /// Why the conditions do not fit in number, or nothing.
  [[nodiscard]] std::optional<std::string> miscount() const;
  [[nodiscard]] Selection select() const;

  /// Sets the conditions beyond those needed aside. Throws `InvalidInput` if they do not fit in number.
  void settle_conditions();

  /// Why the plan's nodes cannot work, or nothing.
  [[nodiscard]] std::optional<std::string> objection_to_nodes() const;

  std::shared_ptr<const Model> model;
  Plan plan;
  Start start;
  size_t index = 0, degrees_of_freedom = 0;
  bool is_reduced = false;
  std::optional<double> rank_change;
  /// The conditions that were set aside, and their numbers from 0.
  std::optional<Conditions> surplus;
  std::vector<size_t> surplus_numbers;

 private:
  void add_features(const Features& features, Form& form);
  void add_hidden_divisions();
  void analyse();
  void reduce();
  void use_continuous_space(Closing closing);
  void replace_model(Form form);

  const Shape& shape_;
  /// The closing conditions that `localise` added.
  size_t local_closing_ = 0;
  /// Of the continuous algebraic space, if it is used.
  std::optional<Closing> closing_;
};

}  // namespace bvpkit::detail
