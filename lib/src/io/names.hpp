#pragma once

#include <map>
#include <string>
#include <vector>

#include "bvpkit/problem.hpp"
#include "io/document.hpp"
#include "io/parser.hpp"

namespace bvpkit::detail {

/// The names that a problem file declares. Constants and definitions are read when they are first used.
class Names final : public Vocabulary {
 public:
  enum class Kind { variable, unknown, parameter, constant, definition };
  struct Declaration {
    Kind kind;
    /// Among those of its kind.
    size_t index;
    const Passage* name;
    /// Of a constant or definition.
    const Passage* expression = nullptr;
    std::optional<Number> value{};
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

  Graph& graph() override { return graph_; }
  std::optional<Meaning> look_up(const std::string& name) override;
  [[nodiscard]] bool declares(std::string_view name) const override;
  [[nodiscard]] std::vector<std::string> names() const override;
  Number derivative(const Number& value) override;
  Number at(const Number& value, const Number& point) override;

  /// The primed brackets, each of which is an unknown after the declared ones.
  std::vector<Number> brackets;
  /// After the equations, a new primed bracket is simply differentiated.
  bool makes_brackets = true;
  /// Points must lie in it, once it is known.
  std::optional<Interval> interval;

 private:
  void declare(const Passage& name, Kind kind, size_t index, const Passage* expression = nullptr);
  [[nodiscard]] Number at_fixed_point(const Number& value, double point);
  [[nodiscard]] Number as_unknown(const Number& value) const;

  Graph& graph_;
  size_t unknowns_;
  /// By their names, spelt out.
  std::map<std::string, Declaration> declarations_;
  std::map<NodeId, size_t> bracket_index_;
};

}  // namespace bvpkit::detail
