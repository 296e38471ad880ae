#include "io/names.hpp"

#include <cmath>
#include <utility>

#include "bvpkit/error.hpp"
#include "io/hints.hpp"
#include "io/leaves.hpp"
#include "io/tokens.hpp"
#include "model/differentiate.hpp"
#include "model/rewrite.hpp"
#include "model/shape.hpp"

namespace bvpkit::detail {

Names::Names(const Document& document, Graph& graph, std::string_view freed)
    : graph_(graph), unknowns_(document.unknowns.size()) {
  declare(document.variable, Kind::variable, 0);
  for (size_t j = 0; j < unknowns_; ++j) declare(document.unknowns[j], Kind::unknown, j);
  size_t parameters = 0;
  for (const Document::Entry& entry : document.parameters) declare(entry.name, Kind::parameter, parameters++);
  if (document.eigenvalue) declare(*document.eigenvalue, Kind::parameter, parameters++);
  for (size_t c = 0; c < document.constants.size(); ++c) {
    const auto& [name, value] = document.constants[c];
    declare(name, Kind::constant, c, &value);
    if (name.text == freed) find(freed)->value = graph.parameter(parameters);
  }
  for (const auto& [name, value] : document.definitions) declare(name, Kind::definition, 0, &value);
}

void Names::declare(const Passage& name, Kind kind, size_t index, const Passage* expression) {
  if (!is_name(name.text))
    name.reject(
        in_quotes(name.text) +
        " is not a name: use letters, digits and '_', a letter first, and give each name its own quotes");
  const auto [earlier, is_new] =
      declarations_.emplace(spelt_out(name.text), Declaration{kind, index, &name, expression});
  if (!is_new) {
    const bool is_variable = earlier->second.kind == Kind::variable;
    name.reject(in_quotes(name.text) +
                (is_variable ? " is the independent variable; set 'variable' to free the name"
                             : " is already declared, as " + in_quotes(earlier->second.name->text) + " at " +
                                   earlier->second.name->origin));
  }
}

Names::Declaration* Names::find(std::string_view name) {
  const auto found = declarations_.find(spelt_out(name));
  return found == declarations_.end() ? nullptr : &found->second;
}

bool Names::declares(std::string_view name) const { return declarations_.contains(spelt_out(name)); }

const Names::Declaration& Names::require(const Passage& name, Kind kind, const char* noun) {
  const Declaration* const found = find(name.text);
  if (found != nullptr && found->kind == kind) return *found;
  std::vector<std::string> candidates;
  for (const auto& [spelling, declaration] : declarations_) {
    if (declaration.kind == kind) candidates.push_back(declaration.name->text);
  }
  name.reject(in_quotes(name.text) + " is not " + noun + suggestion(name.text, candidates));
}

double Names::number(const Passage& passage, const char* what) {
  const Number value = parse_expression(passage, *this);
  if (!Graph::is_constant(value))
    passage.reject(std::string(what) + " can depend only on constants that stay fixed", 0);
  if (std::isnan(value.value())) passage.reject(std::string(what) + " has no real value", 0);
  return value.value();
}

std::optional<Vocabulary::Meaning> Names::look_up(const std::string& name) {
  Declaration* const found = find(name);
  if (found == nullptr) return std::nullopt;
  if (found->kind == Kind::variable) return Meaning{graph_.variable(), false};
  if (found->kind == Kind::unknown) return Meaning{graph_.unknown(found->index, 0), true};
  if (found->kind == Kind::parameter) return Meaning{graph_.parameter(found->index), false};
  if (!found->value) {
    if (std::exchange(found->is_being_read, true)) {
      throw Complaint{"circular definition: " + in_quotes(name) + " depends on itself"};
    }
    const Number value = parse_expression(*found->expression, *this);
    if (found->kind == Kind::constant) {
      if (Graph::is_constant(value) && std::isnan(value.value())) {
        found->expression->reject("the constant " + in_quotes(name) + " has no real value", 0);
      }
      if (contains(Op::variable, value) || contains(Op::unknown, value) || contains(Op::sample, value)) {
        found->expression->reject("the constant " + in_quotes(name) + " is not constant; move it to [define]",
                                  0);
      }
    }
    found->value = value;
  }
  return Meaning{*found->value, found->kind == Kind::definition};
}

std::vector<std::string> Names::names() const {
  std::vector<std::string> all;
  for (const auto& entry : declarations_) all.push_back(entry.second.name->text);
  return all;
}

/// The unknown that stands for a bracket, or the value itself.
Number Names::as_unknown(const Number& value) const {
  const auto found = Graph::is_constant(value) ? bracket_index_.end() : bracket_index_.find(graph_.id(value));
  return found == bracket_index_.end() ? value : graph_.unknown(unknowns_ + found->second, 0);
}

Number Names::derivative(const Number& value) {
  if (Graph::is_constant(value)) return 0;
  Number subject = as_unknown(value);
  // A bare unknown is the common case, and takes no pass over the graph.
  const Node top = graph_[graph_.id(subject)];
  if (top.op == Op::unknown && is_leaf_in(Scope::outer, top) && top.b < max_order)
    return graph_.unknown(top.a, top.b + 1);
  const bool has_unknowns = contains(Op::unknown, subject) || contains(Op::integral, subject);
  for (const NodeId id : graph_.reachable({&subject, 1}, false)) {
    if (is_leaf_in(Scope::inner, graph_[id])) {
      throw Complaint{"inside an integral, write the prime before the point, as in y'(s)"};
    }
    if (graph_[id].op == Op::unknown && graph_[id].b >= max_order) {
      throw Complaint{"the order exceeds the limit of " + std::to_string(max_order)};
    }
  }
  if (has_unknowns && makes_brackets) {
    bracket_index_.emplace(graph_.id(subject), brackets.size());
    brackets.push_back(subject);
    subject = as_unknown(subject);
  }
  if (!has_total_derivative({&subject, 1}))
    throw Complaint{"an integral can be differentiated only in an equation"};
  return total_derivative({&subject, 1})[0] + impulses_of(subject);
}

Number Names::at_fixed_point(const Number& value, double point) {
  if (std::isnan(point)) throw Complaint{"this point has no real value"};
  try {
    if (interval) point = point_inside(*interval, point, "the point");
  } catch (const InvalidInput& error) {
    throw Complaint{error.what()};
  }
  if (Graph::is_constant(value)) return value;
  const Node top = graph_[graph_.id(value)];
  const bool is_bare = top.op == Op::unknown && is_leaf_in(Scope::outer, top);
  return is_bare ? graph_.sample(point, top.a, top.b) : at_point({&value, 1}, point)[0];
}

Number Names::at(const Number& value, const Number& point) {
  if (Graph::same(point, graph_.variable())) return value;
  const Number subject = as_unknown(value);
  if (Graph::is_constant(point)) return at_fixed_point(subject, point.value());
  const bool is_inner = Graph::same(point, graph_.variable(Scope::inner));
  if (contains(Op::integral, subject) || (!is_inner && contains(Op::unknown, subject))) {
    throw Complaint{
        "an unknown can be taken only at a fixed point, the variable or the variable of integration; a "
        "product needs '*'"};
  }
  if (!is_inner && (Graph::dependence(point) > Dependence::data || !contains(Op::variable, subject))) {
    throw Complaint{
        "a product needs '*' before this bracket; a definition is a function of the variable alone"};
  }
  return rewrite(subject, [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op == Op::variable) return point;
    return leaf.op == Op::unknown ? std::optional(graph_.unknown(leaf.a, leaf.b, Scope::inner))
                                  : std::nullopt;
  });
}

}  // namespace bvpkit::detail
