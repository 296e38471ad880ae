#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/complex_functions.hpp"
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
    ComplexNumber value;
    /// Whether it can be taken at a point, as in `y(0)`.
    bool is_function;
  };

  virtual Graph& graph() = 0;
  virtual std::optional<Meaning> look_up(const std::string& name) = 0;
  [[nodiscard]] virtual bool declares(std::string_view name) const = 0;
  [[nodiscard]] virtual std::vector<std::string> names() const = 0;
  virtual Number derivative(const Number& value) = 0;
  /// An expression in the variable, taken at `point` instead.
  virtual Number at(const Number& value, const Number& point, Side side) = 0;
  /// What stands for the limit of an integral.
  virtual Number limit(const Number& end) = 0;

  /// The number of arguments of a table or a defined function, or 0 for any other name.
  [[nodiscard]] virtual size_t arity(std::string_view name) const = 0;
  virtual ComplexNumber call(const std::string& name, const std::vector<ComplexNumber>& arguments) = 0;
  virtual Number sensitivity(const Number& value, const std::string& constant) = 0;

  /// Complains if the file states the first format.
  virtual void require_second_format(const std::string& feature) const = 0;

  /// Of the brackets and definitions that are being read.
  size_t depth = 0;
  /// Counts the uses of `i` and of names that hold it, so that a root of `-4 + 0*i` is known to be complex.
  size_t complex_uses = 0;

 protected:
  ~Vocabulary() = default;
};

/// The arguments of a function that is being expanded, by their names spelt out.
using Bindings = std::map<std::string, ComplexNumber>;

ComplexNumber parse_expression(const Passage& passage, Vocabulary& vocabulary,
                               const Bindings& arguments = {});

/// The same, but a bracket can be taken at a point, as in `(k*y')(0)`. Elsewhere that may mean a product.
ComplexNumber parse_output(const Passage& passage, Vocabulary& vocabulary);

/// The left side less the right side.
ComplexNumber parse_equation(const Passage& passage, Vocabulary& vocabulary);

/// The same for one condition, or for several with commas between them. Brackets can be taken at points.
std::vector<ComplexNumber> parse_conditions(const Passage& passage, Vocabulary& vocabulary);

}  // namespace bvpkit::detail
