#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/passage.hpp"
#include "model/graph.hpp"

namespace bvpkit::detail {

inline constexpr size_t max_nesting = 1000;

/// What the names and primes in an expression mean. Its functions report a fault by throwing `Complaint`, to
/// which the parser adds the place.
class Vocabulary {
 public:
  struct Complaint {
    std::string text;
  };
  struct Meaning {
    Number value;
    /// Whether it can be taken at a point, as in `y(0)`.
    bool is_function;
  };

  virtual Graph& graph() = 0;
  virtual std::optional<Meaning> look_up(const std::string& name) = 0;
  [[nodiscard]] virtual bool declares(std::string_view name) const = 0;
  [[nodiscard]] virtual std::vector<std::string> names() const = 0;
  virtual Number derivative(const Number& value) = 0;
  /// An expression in the variable, taken at `point` instead.
  virtual Number at(const Number& value, const Number& point) = 0;

  /// Of the brackets and definitions that are being read.
  size_t depth = 0;

 protected:
  ~Vocabulary() = default;
};

Number parse_expression(const Passage& passage, Vocabulary& vocabulary);

/// The left side less the right side.
Number parse_equation(const Passage& passage, Vocabulary& vocabulary);

/// The same, but a bracket can be taken at a point, as in `(k*y')(0)`. Elsewhere that may mean a product.
Number parse_condition(const Passage& passage, Vocabulary& vocabulary);

}  // namespace bvpkit::detail
