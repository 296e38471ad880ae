#include "io/translate.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/floating_point.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "io/leaves.hpp"
#include "io/names.hpp"
#include "io/tokens.hpp"
#include "model/differentiate.hpp"
#include "model/program.hpp"
#include "model/rewrite.hpp"
#include "model/shape.hpp"

namespace bvpkit::detail {
namespace {

class Translator {
 public:
  Translator(const Document& document, std::string_view freed)
      : document_(document), graph_(std::make_shared<Graph>()), names_(document, *graph_, freed) {}

  Translation run(std::optional<double> freed_start) {
    read_shape(freed_start);
    Form form{graph_, shape_.interval, {}, shape_.parameters, shape_.breakpoints, read_equations(), {}};
    find_orders(form.equations);
    refuse_powers_meant_as_orders();
    form.orders = shape_.orders;
    for (const Passage& passage : document_.conditions) form.conditions.push_back(read_condition(passage));
    require_parameters_in(form);
    for (const Document::Entry& entry : document_.definitions) names_.look_up(entry.name.text);
    Translation result{};
    for (const Document::Entry& entry : document_.constants) {
      result.constants.push_back(Graph::recorded_value(names_.look_up(entry.name.text)->value));
    }
    result.guess = read_guess();
    read_exact(result, freed_start.has_value());
    try {
      validate(shape_);
    } catch (const InvalidInput& error) {
      throw InvalidInput(document_.name + ": " + error.what());
    }
    result.shape = shape_;
    result.form = std::make_shared<const Form>(std::move(form));
    return result;
  }

 private:
  void read_shape(std::optional<double> freed_start) {
    shape_.variable = document_.variable.text;
    for (const Passage& unknown : document_.unknowns) shape_.names.push_back(unknown.text);
    shape_.interval = {names_.number(document_.interval[0], "the interval"),
                       names_.number(document_.interval[1], "the interval")};
    if (!(shape_.interval.left < shape_.interval.right)) {
      document_.interval[0].reject("the interval must have its left end before its right end");
    }
    names_.interval = shape_.interval;
    for (const Passage& point : document_.breakpoints) {
      shape_.breakpoints.push_back(names_.number(point, "a breakpoint"));
    }
    for (const Document::Entry& entry : document_.parameters) {
      shape_.parameters.push_back(names_.number(entry.value, "a starting value"));
      shape_.parameter_names.push_back(entry.name.text);
    }
    if (document_.eigenvalue) shape_.parameters.push_back(0);
    if (freed_start) shape_.parameters.push_back(*freed_start);
    for (const auto& [name, ends] : document_.bounds) read_bound(name, ends);
  }

  void read_bound(const Passage& name, const std::array<Passage, 2>& ends) {
    const double lower = names_.number(ends[0], "a bound");
    const double upper = names_.number(ends[1], "a bound");
    if (!is_parameter(name) || names_.find(name.text)->index >= document_.parameters.size()) {
      const size_t unknown =
          names_.require(name, Names::Kind::unknown, "an unknown or under [parameters]").index;
      shape_.bounds.push_back({unknown, lower, upper});
      return;
    }
    document_.require_version(2, name, "a bound on a parameter");
    shape_.parameter_bounds.push_back({names_.find(name.text)->index, lower, upper});
  }

  Numbers read_equations() {
    const size_t unknowns = document_.unknowns.size();
    if (document_.equations.size() != unknowns) {
      throw InvalidInput((document_.equations.empty() ? document_.name : document_.equations[0].origin) +
                         ": " + counted(document_.equations.size(), "equation") + " for " +
                         counted(unknowns, "unknown") + "; there must be one for each");
    }
    Numbers equations;
    for (const Passage& passage : document_.equations) {
      equations.push_back(parse_equation(passage, names_));
      if (Graph::dependence(equations.back()) <= Dependence::data)
        passage.reject("this equation contains no unknown", 0);
    }
    names_.makes_brackets = false;
    for (size_t b = 0; b < names_.brackets.size(); ++b) {
      equations.push_back(names_.brackets[b] - graph_->unknown(unknowns + b, 0));
      shape_.names.push_back(bracket_name(b));
    }
    shape_.auxiliary = names_.brackets.size();
    return equations;
  }

  std::string bracket_name(size_t bracket) {
    for (const Document::Entry& entry : document_.definitions) {
      const std::optional<Number>& value = names_.find(entry.name.text)->value;
      if (value && Graph::same(*value, names_.brackets[bracket])) return entry.name.text;
    }
    return "(bracket " + std::to_string(bracket + 1) + ")";
  }

  void find_orders(const Numbers& equations) {
    shape_.orders.assign(equations.size(), 0);
    std::vector<char> occurs(equations.size());
    for (const NodeId id : nodes_of(Op::unknown, equations)) {
      const Node& leaf = (*graph_)[id];
      occurs[leaf.a] = 1;
      shape_.orders[leaf.a] = std::max<size_t>(shape_.orders[leaf.a], leaf.b);
    }
    for (size_t j = 0; j < document_.unknowns.size(); ++j) {
      if (occurs[j] == 0)
        document_.unknowns[j].reject("the unknown " + in_quotes(shape_.names[j]) + " is in no equation");
    }
  }

  /// `y^(4)` is a power, but with conditions to spare it was meant as a derivative.
  void refuse_powers_meant_as_orders() {
    const size_t needed =
        std::accumulate(shape_.orders.begin(), shape_.orders.end(), document_.parameters.size());
    if (document_.conditions.size() <= needed) return;
    for (const Passage& equation : document_.equations) {
      const std::vector<Token> tokens = tokenise(equation);
      for (size_t i = 0; i + 4 < tokens.size(); ++i) {
        if (!tokens[i + 1].is("^") || !tokens[i + 2].is("(") || !tokens[i + 4].is(")")) continue;
        const Names::Declaration* const base = names_.find(tokens[i].text);
        if (base != nullptr && base->kind == Names::Kind::unknown && tokens[i + 3].value >= 3 &&
            tokens[i + 3].value > static_cast<double>(shape_.orders[base->index])) {
          equation.reject("this is ambiguous; write a derivative with primes, or a power without brackets",
                          tokens[i + 1].column);
        }
      }
    }
  }

  Number read_condition(const Passage& passage) {
    const Number condition = parse_condition(passage, names_);
    if (Graph::dependence(condition) <= Dependence::data && !contains(Op::variable, condition)) {
      passage.reject("this condition contains no unknown", 0);
    }
    for (const NodeId id : graph_->reachable({&condition, 1})) {
      const Node& node = (*graph_)[id];
      if (is_leaf_in(Scope::outer, node)) {
        const std::string example =
            shape_.names[node.op == Op::unknown ? node.a : 0] + "(" + text(shape_.interval.left) + ")";
        passage.reject("a condition must name its points, as in " + example + ", and cannot use the variable",
                       0);
      }
      const size_t beyond = node.op == Op::sample ? derivatives_beyond_order : 0;
      if ((node.op == Op::sample || node.op == Op::unknown) && node.b > shape_.orders[node.a] + beyond) {
        passage.reject("this condition uses " + name_of(shape_, node.a, node.b) + ", but the order of " +
                           name_of(shape_, node.a) + " is " + std::to_string(shape_.orders[node.a]),
                       0);
      }
    }
    return condition;
  }

  void require_parameters_in(const Form& form) const {
    std::vector<char> occurs(shape_.parameters.size());
    for (const Numbers* expressions : {&form.equations, &form.conditions}) {
      for (const NodeId id : nodes_of(Op::parameter, *expressions)) occurs[(*graph_)[id].a] = 1;
    }
    for (size_t p = 0; p < document_.parameters.size() + (document_.eigenvalue ? 1 : 0); ++p) {
      const Passage& name =
          p < document_.parameters.size() ? document_.parameters[p].name : *document_.eigenvalue;
      if (occurs[p] == 0) name.reject(in_quotes(name.text) + " is in no equation or condition");
    }
  }

  Guess::Function read_guess() {
    for (const auto& [name, passage] : document_.guess) {
      if (is_parameter(name))
        name.reject("the starting value of " + in_quotes(name.text) + " belongs under [parameters]");
    }
    return read_functions(document_.guess, shape_.parameters);
  }

  void read_exact(Translation& result, bool has_freed_constant) {
    result.exact_parameters.assign(shape_.parameters.size(), not_a_number);
    std::vector<Document::Entry> unknowns;
    for (const Document::Entry& entry : document_.exact) {
      if (!is_parameter(entry.name)) {
        unknowns.push_back(entry);
      } else if (!has_freed_constant) {
        result.exact_parameters[names_.find(entry.name.text)->index] =
            names_.number(entry.value, "a parameter");
      }
    }
    result.exact = read_functions(unknowns, result.exact_parameters);
  }

  bool is_parameter(const Passage& name) {
    const Names::Declaration* const found = names_.find(name.text);
    return found != nullptr && found->kind == Names::Kind::parameter;
  }

  /// Expressions for some unknowns, with these values for the parameters in them.
  Guess::Function read_functions(const std::vector<Document::Entry>& entries,
                                 const std::vector<double>& parameters) {
    if (entries.empty()) return {};
    Numbers functions(document_.unknowns.size(), not_a_number);
    for (const auto& [name, passage] : entries) {
      const size_t unknown = names_.require(name, Names::Kind::unknown, "an unknown").index;
      const Number value = functions[unknown] = parse_expression(passage, names_);
      if (Graph::is_constant(value) && !std::isfinite(value.value()))
        passage.reject("this expression has no finite real value", 0);
      for (const Op op : {Op::unknown, Op::sample, Op::integral}) {
        if (contains(op, value)) passage.reject("this expression can use no unknown and no integral", 0);
      }
    }
    for (const Number& bracket : names_.brackets) functions.push_back(inserted(bracket, functions));
    functions = rewrite(functions, [&](const Node& leaf) {
      return leaf.op == Op::parameter ? std::optional<Number>(parameters[leaf.a]) : std::nullopt;
    });
    const Number variable = graph_->variable();
    return [program =
                std::make_shared<const Program>(*graph_, std::span(&variable, 1), functions, 1)](double t) {
      const ArithmeticWithoutTraps arithmetic;
      const PointEvaluation at(*program, {&t, 1}, false);
      std::vector<double> values(program->outputs());
      for (size_t j = 0; j < values.size(); ++j) values[j] = at.value(j);
      return values;
    };
  }

  /// A bracket with functions in place of its unknowns.
  static Number inserted(const Number& bracket, const Numbers& functions) {
    const auto leaves = [&](const Node& leaf) -> std::optional<Number> {
      if (leaf.op == Op::sample) return not_a_number;
      if (leaf.op != Op::unknown) return std::nullopt;
      Number value = functions[leaf.a];
      if (Graph::is_constant(value) && std::isnan(value.value())) return value;
      for (size_t d = 0; d < leaf.b; ++d) value = total_derivative({&value, 1})[0];
      return value;
    };
    return rewrite(bracket, leaves, [](const Number&, const Number&, const Number&) { return not_a_number; });
  }

  const Document& document_;
  std::shared_ptr<Graph> graph_;
  Names names_;
  Shape shape_;
};

}  // namespace

Translation translate(const Document& document, std::string_view freed, double start) {
  const DefaultArithmetic arithmetic;
  if (document.unknowns.size() > max_unknowns) {
    throw InvalidInput(document.name + ": the problem exceeds the limit of " +
                       counted(max_unknowns, "unknown"));
  }
  if (document.unknowns.empty()) throw InvalidInput(document.name + ": the list of unknowns is empty");
  return Translator(document, freed).run(freed.empty() ? std::nullopt : std::optional(start));
}

}  // namespace bvpkit::detail
