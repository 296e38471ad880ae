#include "io/names.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "bvpkit/error.hpp"
#include "io/hints.hpp"
#include "io/token_reader.hpp"
#include "model/differentiate.hpp"
#include "model/end_limit.hpp"
#include "model/rewrite.hpp"
#include "model/statement.hpp"

namespace bvpkit::detail {
namespace {

/// Functions that call each other twice expand to a size that doubles with each.
constexpr size_t most_calls = 200'000;

/// Calls `visit(tokens, index)` for each name in the passages that contain this word.
template <class Visit>
void for_each_use(const std::vector<const Passage*>& passages, std::string_view word, Visit visit) {
  for (const Passage* passage : passages) {
    if (passage->text.find(word) == std::string::npos) continue;
    const std::vector<Token> tokens = tokenise(*passage);
    for (size_t index = 0; index < tokens.size(); ++index) {
      if (tokens[index].kind == Token::Kind::name && tokens[index].text == word) visit(tokens, index);
    }
  }
}

/// Those that equations and outputs can both draw on.
std::vector<const Passage*> definitions_of(const Document& document) {
  std::vector<const Passage*> passages;
  for (const auto* section : {&document.constants, &document.definitions}) {
    for (const Document::Entry& entry : *section) passages.push_back(&entry.value);
  }
  for (const Document::Function& function : document.functions) passages.push_back(&function.body);
  return passages;
}

bool has_imaginary_unit(const Document& document) {
  std::vector<const Passage*> passages = definitions_of(document);
  for (const auto* list : {&document.equations, &document.conditions}) {
    for (const Passage& passage : *list) passages.push_back(&passage);
  }
  bool is_used = false;
  bool is_bound = false;
  for_each_use(passages, "i", [&](const std::vector<Token>& tokens, size_t index) {
    is_used = true;
    is_bound = is_bound || (index > 0 && tokens[index - 1].is(",") && tokens[index + 1].is(",") &&
                            document.complex.empty() &&
                            std::any_of(tokens.begin(), tokens.end(),
                                        [](const Token& token) { return token.text == "integral"; }));
  });
  return is_used && !is_bound;
}

}  // namespace

Names::Names(const Document& document, Graph& graph, std::string_view freed)
    : document_(document), graph_(graph) {
  declare(document.variable, Kind::variable, 0);
  for (const Passage& unknown : document.unknowns) declare(unknown, Kind::unknown, 0);
  for (const Document::Entry& entry : document.parameters) declare(entry.name, Kind::parameter, 0);
  if (document.eigenvalue) declare(*document.eigenvalue, Kind::parameter, 0);
  for (size_t c = 0; c < document.constants.size(); ++c) {
    const auto& [name, value] = document.constants[c];
    const Declaration& constant = declare(name, Kind::constant, c, &value);
    if (name.text == freed) freed_ = &constant;
  }
  for (const auto& [name, value] : document.definitions) declare(name, Kind::definition, 0, &value);
  for (size_t f = 0; f < document.functions.size(); ++f)
    declare(document.functions[f].name, Kind::function, f);
  for (size_t k = 0; k < document.tables.size(); ++k) declare(document.tables[k].name, Kind::table, k);
  std::vector<const Passage*> passages = definitions_of(document);
  for (const auto& [name, value] : document.outputs) {
    // An output may report a definition under that same name.
    const Declaration* const earlier = find(name.text);
    if (earlier == nullptr || earlier->kind < Kind::constant || earlier->kind == Kind::output)
      declare(name, Kind::output, 0, &value);
    passages.push_back(&value);
  }
  for_each_use(passages, "sensitivity", [&](const std::vector<Token>& tokens, size_t index) {
    const size_t comma = end_of_argument(tokens, index + 2);
    if (Declaration* const constant = tokens[comma].is(",") ? find(tokens[comma + 1].text) : nullptr)
      constant->is_perturbed = true;
  });
  declare_unknowns_and_parameters();
}

void Names::declare_unknowns_and_parameters() {
  for (const Passage& name : document_.complex) {
    Declaration* const found = find(name.text);
    if (found == nullptr || found->kind != Kind::parameter)
      require(name, Kind::unknown, "an unknown or a parameter");
    find(name.text)->is_complex = true;
  }
  // The eigenvalue and all unknowns are complex as soon as one of them or a coefficient is.
  const bool are_all_complex = document_.eigenvalue && (!document_.complex.empty() ||
                                                        (!declares("i") && has_imaginary_unit(document_)));
  const auto number = [&](const Passage& name, size_t& count, bool is_complex) {
    Declaration& own = *find(name.text);
    own.is_complex = is_complex;
    own.index = std::exchange(count, count + (is_complex ? 2 : 1));
  };
  for (const Passage& name : document_.unknowns)
    number(name, unknowns, document_.eigenvalue ? are_all_complex : find(name.text)->is_complex);
  for (const Document::Entry& entry : document_.parameters)
    number(entry.name, parameters, find(entry.name.text)->is_complex);
  if (document_.eigenvalue) number(*document_.eigenvalue, parameters, are_all_complex);
}

Names::Declaration& Names::declare(const Passage& name, Kind kind, size_t index, const Passage* expression) {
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
  return earlier->second;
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

Number Names::position(const Passage& passage, const char* what) {
  const ComplexNumber value = parse_expression(passage, *this);
  if (!is_real(value)) passage.reject(std::string(what) + " is complex, where a real value is needed", 0);
  if (!is_position(value.real()))
    passage.reject(std::string(what) + " can depend only on constants and parameters", 0);
  if (has_declared_parameter(value.real()))
    document_.require_version(2, passage, std::string(what) + " that depends on a parameter");
  return value.real();
}

double Names::number(const Passage& passage, const char* what) {
  const ComplexNumber pair = parse_expression(passage, *this);
  if (!is_real(pair)) passage.reject(std::string(what) + " is complex, where a real value is needed", 0);
  const Number value = unperturbed({&pair.real(), 1})[0];
  if (!Graph::is_constant(value))
    passage.reject(std::string(what) + " can depend only on constants that stay fixed", 0);
  if (std::isnan(value.value())) passage.reject(std::string(what) + " has no real value", 0);
  return value.value();
}

bool Names::has_declared_parameter(const Number& value) const {
  const NodeIds leaves = nodes_of(Op::parameter, {&value, 1});
  return std::any_of(leaves.begin(), leaves.end(), [&](NodeId id) { return graph_[id].a < parameters; });
}

void Names::require_second_format(const std::string& feature) const {
  if (document_.version < 2) throw Complaint{feature + " needs format 2, but the file says format = 1"};
}

ComplexNumber Names::read(Declaration& declaration) {
  const Passage& expression = *declaration.expression;
  if (declaration.kind == Kind::output) return parse_output(expression, *this);
  if (declaration.kind == Kind::definition) return parse_expression(expression, *this);
  const ComplexNumber value =
      &declaration == freed_ ? graph_.parameter(parameters) : parse_expression(expression, *this);
  const std::string subject = "the constant " + in_quotes(declaration.name->text);
  for (const Number& part : unperturbed(Numbers{value.real(), value.imag()})) {
    if (Graph::is_constant(part) && std::isnan(part.value()))
      expression.reject(subject + " has no real value", 0);
    if (contains(Op::variable, part) || contains(Op::unknown, part) || contains(Op::sample, part))
      expression.reject(subject + " is not constant; move it to [define]", 0);
  }
  return declaration.is_perturbed ? value + perturbation(graph_, declaration.index) : value;
}

std::optional<Vocabulary::Meaning> Names::look_up(const std::string& name) {
  Declaration* const found = find(name);
  if (found == nullptr) return std::nullopt;
  const auto pair = [&](auto part) {
    return ComplexNumber(part(found->index), found->is_complex ? part(found->index + 1) : Number());
  };
  if (found->kind == Kind::variable) return Meaning{graph_.variable(), false};
  if (found->kind == Kind::unknown)
    return Meaning{pair([&](size_t j) { return graph_.unknown(j, 0); }), true};
  if (found->kind == Kind::parameter)
    return Meaning{pair([&](size_t p) { return graph_.parameter(p); }), false};
  if (found->expression == nullptr)
    throw Complaint{in_quotes(name) + " already has a meaning, as a function"};
  if (!found->value) {
    if (std::exchange(found->is_being_read, true)) {
      throw Complaint{"circular definition: " + in_quotes(name) + " depends on itself"};
    }
    const size_t uses = complex_uses;
    found->value = read(*found);
    found->is_complex = complex_uses > uses;
  }
  if (found->is_complex) ++complex_uses;
  return Meaning{*found->value, found->kind != Kind::constant};
}

size_t Names::arity(std::string_view name) const {
  if (document_.functions.empty() && document_.tables.empty()) return 0;
  const auto found = declarations_.find(spelt_out(name));
  if (found == declarations_.end() || found->second.kind < Kind::function) return 0;
  return found->second.kind == Kind::table ? 1 : document_.functions[found->second.index].arguments.size();
}

ComplexNumber Names::call(const std::string& name, const std::vector<ComplexNumber>& arguments) {
  Declaration& declaration = *find(name);
  if (declaration.kind == Kind::table) {
    if (!is_real(arguments[0]))
      throw Complaint{"the argument of a table is complex, where a real value is needed"};
    try {
      return document_.tables[declaration.index].table(arguments[0].real());
    } catch (const InvalidInput& error) {
      throw Complaint{error.what()};
    }
  }
  if (++calls_ > most_calls)
    throw Complaint{"the functions call each other more than the limit of " + std::to_string(most_calls) +
                    " times"};
  if (std::exchange(declaration.is_being_read, true))
    throw Complaint{"circular definition: " + in_quotes(name) + " depends on itself"};
  const Document::Function& function = document_.functions[declaration.index];
  Bindings bindings;
  for (size_t a = 0; a < arguments.size(); ++a) bindings[function.arguments[a]] = arguments[a];
  const ComplexNumber value = parse_expression(function.body, *this, bindings);
  declaration.is_being_read = false;
  return value;
}

Number Names::sensitivity(const Number& value, const std::string& constant) {
  const Declaration* const found = find(constant);
  if (found == nullptr || found->kind != Kind::constant || !found->is_perturbed)
    throw Complaint{"a sensitivity is taken to a name under [constants], and " + in_quotes(constant) +
                    " is none"};
  return sensitivity_of(value, perturbation(graph_, found->index));
}

std::vector<std::string> Names::names() const {
  std::vector<std::string> all;
  for (const auto& entry : declarations_) all.push_back(entry.second.name->text);
  return all;
}

/// The unknown that stands for a bracket, or the value itself.
Number Names::as_unknown(const Number& value) const {
  const auto found = Graph::is_constant(value) ? bracket_index_.end() : bracket_index_.find(graph_.id(value));
  return found == bracket_index_.end() ? value : graph_.unknown(unknowns + found->second, 0);
}

Number Names::derivative(const Number& value) {
  if (Graph::is_constant(value)) return 0;
  Number subject = as_unknown(value);
  // A bare unknown is the common case, and takes no pass over the graph.
  const Node top = graph_[graph_.id(subject)];
  if (top.op == Op::unknown && is_leaf_in(Scope::outer, top) && top.b < max_order)
    return graph_.unknown(top.a, top.b + 1);
  if (has_sensitivity({&subject, 1}))
    throw Complaint{"write the prime inside the sensitivity, as in sensitivity(y', k)"};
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

Number Names::at_position(const Number& value, const Number& position, Side side) try {
  if (has_declared_parameter(position)) {
    if (!contains(Op::unknown, value) && !contains(Op::variable, value))
      throw Complaint{"a product needs '*' before this bracket"};
    require_second_format("a point that depends on a parameter");
  }
  if (Graph::is_constant(position)) {
    const double point = places.point(position, side);
    const bool is_end =
        std::isfinite(point) && (point == places.interval.left || point == places.interval.right);
    if (document_.eigenvalue && is_end && contains(Op::unknown, value) && !contains(Op::integral, value)) {
      // Where its coefficients are infinite or all vanish, it stands for its limit.
      const Number there = places.value_at(value, point);
      if (!contains(Op::sample, there) || !std::isfinite(trial_value(there, places.parameters, point, 1)))
        return limit_at_end(value, point);
    }
    if (side == Side::neither) return places.value_at(value, point);
  } else if (has_sensitivity({&value, 1})) {
    throw Complaint{"write a point that moves inside the sensitivity, as in sensitivity(y(R), k)"};
  }
  return places.value_at(value, position, side);
} catch (const InvalidInput& error) {
  throw Complaint{error.what()};
}

Number Names::limit(const Number& end) try {
  if (has_declared_parameter(end) && is_position(end))
    require_second_format("a limit that depends on a parameter");
  return places.limit(end);
} catch (const InvalidInput& error) {
  throw Complaint{error.what()};
}

Number Names::at(const Number& value, const Number& point, Side side) {
  if (is_position(point)) return at_position(as_unknown(value), point, side);
  if (side != Side::neither) throw Complaint{"only a point has a side"};
  if (Graph::same(point, graph_.variable())) return value;
  const Number subject = as_unknown(value);
  const bool is_inner = Graph::same(point, graph_.variable(Scope::inner));
  if (contains(Op::integral, subject) || (!is_inner && contains(Op::unknown, subject))) {
    throw Complaint{
        "an unknown can be taken only at a fixed point, the variable or the variable of integration; a "
        "product needs '*'"};
  }
  if (!is_inner && (Graph::dependence(unperturbed({&point, 1})[0]) > Dependence::data ||
                    !contains(Op::variable, subject))) {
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
