#pragma once

// What a user can state beyond an ordinary form: moving points, impulses, outputs and sensitivities.

#include <array>

#include "model/form.hpp"
#include "model/places.hpp"

namespace bvpkit::detail {

struct Statement {
  Places places;
  /// The positions of the ends of the interval.
  Numbers ends;
  Numbers outputs{};

  /// The form's equations and conditions, and the outputs.
  [[nodiscard]] Numbers expressions(const Form& form) const {
    Numbers all = form.equations;
    for (const Numbers* list : {&form.conditions, &outputs})
      all.insert(all.end(), list->begin(), list->end());
    return all;
  }

  /// Replaces each of its expressions, and each of the form's, by its image.
  template <class Map>
  void transform(Form& form, Map map) {
    const std::array lists{&form.equations, &form.conditions, &outputs, &ends, &places.positions};
    Numbers all;
    for (const Numbers* list : lists) all.insert(all.end(), list->begin(), list->end());
    all = map(all);
    auto next = all.begin();
    for (Numbers* list : lists) {
      for (Number& expression : *list) expression = *next++;
    }
  }
};

/// Gives the form the statement, unless the form says it all.
void attach(Statement statement, Form& form);

/// Lets a derivative jump if a condition reads it at a one-sided point, and it would be continuous.
void release(const Sample& sample, const Places& places, Form& form);

/// A constant to which there are sensitivities is its value plus a perturbation: a parameter that is 0.
Number perturbation(Graph& graph, size_t constant);
bool is_perturbation(const Node& leaf);
Numbers unperturbed(std::span<const Number> expressions);

/// A term that stands for the derivative of an expression by a perturbation, until the problem is linearised.
Number sensitivity_of(const Number& expression, const Number& perturbation);
bool is_sensitivity(const Graph& graph, const Node& node);
bool has_sensitivity(std::span<const Number> expressions);

/// Dirac's delta, as the derivative of a step. Throws `InvalidInput` unless the argument is a function of the
/// variable.
Number dirac_delta(const Number& argument);

/// Whether an output is a function of the variable.
bool is_function(const Number& output);

}  // namespace bvpkit::detail
