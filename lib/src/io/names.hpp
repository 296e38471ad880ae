#pragma once

#include <map>
#include <string>
#include <vector>

#include "bvpkit/problem.hpp"
#include "io/document.hpp"
#include "io/parser.hpp"
#include "model/places.hpp"

namespace bvpkit::detail {

/// The names that a problem file declares. Constants and definitions are read when they are first used.
class Names final : public Vocabulary {
 public:
  enum class Kind { variable, unknown, parameter, constant, definition, output, function, table };
  struct Declaration {
    Kind kind;
    /// Among those of its kind. A complex unknown or parameter has the next one too.
    size_t index;
    const Passage* name;
    /// Of a constant, definition or output.
    const Passage* expression = nullptr;
    bool is_complex = false;
    /// Of a constant: whether a sensitivity names it.
    bool is_perturbed = false;
    std::optional<ComplexNumber> value{};
    bool is_being_read = false;
  };

  /// The constant named `freed`, if any, becomes the last parameter.
  Names(const Document& document, Graph& graph, std::string_view freed);

  /// Null if there is none. A Greek letter and its name find each other.
  Declaration* find(std::string_view name);
  /// Throws unless the passage names something of that kind.
  const Declaration& require(const Passage& name, Kind kind, const char* noun);

  /// The value of an expression in constants alone. It may be infinite, but not NaN.
  double number(const Passage& passage, const char* what);
  /// A real expression in constants and parameters.
  Number position(const Passage& passage, const char* what);

  Graph& graph() override { return graph_; }
  std::optional<Meaning> look_up(const std::string& name) override;
  [[nodiscard]] bool declares(std::string_view name) const override;
  [[nodiscard]] std::vector<std::string> names() const override;
  Number derivative(const Number& value) override;
  Number at(const Number& value, const Number& point, Side side) override;
  Number limit(const Number& end) override;
  [[nodiscard]] size_t arity(std::string_view name) const override;
  ComplexNumber call(const std::string& name, const std::vector<ComplexNumber>& arguments) override;
  Number sensitivity(const Number& value, const std::string& constant) override;
  void require_second_format(const std::string& feature) const override;

  /// The real unknowns and parameters that are declared, an eigenvalue included.
  size_t unknowns = 0, parameters = 0;
  /// The primed brackets, each of which is an unknown after the declared ones.
  std::vector<Number> brackets;
  /// After the equations, a new primed bracket is simply differentiated.
  bool makes_brackets = true;
  /// On the whole line, until the interval is known.
  Places places{{-unbounded, unbounded}, {}};

 private:
  Declaration& declare(const Passage& name, Kind kind, size_t index, const Passage* expression = nullptr);
  void declare_unknowns_and_parameters();
  ComplexNumber read(Declaration& declaration);
  [[nodiscard]] bool has_declared_parameter(const Number& value) const;
  [[nodiscard]] Number at_position(const Number& value, const Number& position, Side side);
  [[nodiscard]] Number as_unknown(const Number& value) const;

  const Document& document_;
  Graph& graph_;
  const Declaration* freed_ = nullptr;
  /// By their names, spelt out.
  std::map<std::string, Declaration> declarations_;
  std::map<NodeId, size_t> bracket_index_;
  size_t calls_ = 0;
};

}  // namespace bvpkit::detail
