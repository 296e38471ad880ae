#include "file/translate.hpp"

#include <algorithm>
#include <cmath>

#include "bvpkit/error.hpp"
#include "expression/differentiate.hpp"
#include "expression/program.hpp"
#include "expression/rewrite.hpp"
#include "file/names.hpp"
#include "problem/shape.hpp"
#include "support/text.hpp"

namespace bvpkit::detail {
namespace {

bool is_outer(const Node& node) {
  return (node.op == Op::variable || node.op == Op::unknown) && node.c == static_cast<NodeId>(Scope::outer);
}

class Translator {
 public:
  Translator(const Document& document, std::string_view freed)
      : document_(document), graph_(std::make_shared<Graph>()), names_(document, *graph_, freed) {}

  Translation run(std::optional<double> freed_start) {
    read_shape(freed_start);
    Form form{graph_, shape_.interval, {}, shape_.parameters, shape_.breakpoints, read_equations(), {}};
    find_orders(form.equations);
    form.orders = shape_.orders;
    for (const Passage& passage : document_.conditions) form.conditions.push_back(read_condition(passage));
    require_parameters_in(form);
    for (const Document::Entry& entry : document_.definitions) names_.look_up(entry.name.text);
    Translation result{};
    for (const Document::Entry& entry : document_.constants) {
      result.constants.push_back(Graph::recorded_value(names_.look_up(entry.name.text)->value));
    }
    result.guess = read_functions(document_.guess, shape_.parameters);
    form.parameters = shape_.parameters;
    result.exact_parameters.assign(shape_.parameters.size(), not_a_number);
    result.exact = read_functions(document_.exact, result.exact_parameters);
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
    }
    if (document_.eigenvalue) shape_.parameters.push_back(0);
    if (freed_start) shape_.parameters.push_back(*freed_start);
    for (const auto& [name, ends] : document_.bounds) {
      shape_.bounds.push_back(
          {names_.require(name, Names::Kind::unknown, Names::Kind::unknown, "an unknown").index,
           names_.number(ends[0], "a bound"), names_.number(ends[1], "a bound")});
    }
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

  Number read_condition(const Passage& passage) {
    const Number condition = parse_equation(passage, names_);
    if (Graph::dependence(condition) <= Dependence::data && nodes_of(Op::variable, {&condition, 1}).empty()) {
      passage.reject("this condition contains no unknown", 0);
    }
    for (const NodeId id : graph_->reachable({&condition, 1})) {
      const Node& node = (*graph_)[id];
      if (is_outer(node)) {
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

  /// A section of expressions for unknowns, and of values for parameters, which it stores.
  Guess::Function read_functions(const std::vector<Document::Entry>& section,
                                 std::vector<double>& parameters) {
    Numbers functions(document_.unknowns.size(), not_a_number);
    bool has_unknown = false;
    for (const auto& [name, passage] : section) {
      const Names::Declaration& subject =
          names_.require(name, Names::Kind::unknown, Names::Kind::parameter, "an unknown or a parameter");
      if (subject.kind == Names::Kind::parameter) {
        const bool is_freed =
            !Graph::is_constant(parse_expression(passage, names_)) && &section == &document_.exact;
        if (!is_freed) parameters[subject.index] = names_.number(passage, "a parameter");
        continue;
      }
      const Number value = functions[subject.index] = parse_expression(passage, names_);
      for (const Op op : {Op::unknown, Op::sample, Op::integral}) {
        if (!nodes_of(op, {&value, 1}).empty())
          passage.reject("this expression can use no unknown and no integral", 0);
      }
      has_unknown = true;
    }
    if (!has_unknown) return {};
    for (const Number& bracket : names_.brackets) functions.push_back(inserted(bracket, functions));
    functions = rewrite(functions, [&](const Node& leaf) {
      return leaf.op == Op::parameter ? std::optional<Number>(parameters[leaf.a]) : std::nullopt;
    });
    const Number variable = graph_->variable();
    return [program =
                std::make_shared<const Program>(*graph_, std::span(&variable, 1), functions, 1)](double t) {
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
  if (document.unknowns.size() > max_unknowns) {
    throw InvalidInput(document.name + ": the problem exceeds the limit of " +
                       counted(max_unknowns, "unknown"));
  }
  if (document.unknowns.empty()) throw InvalidInput(document.name + ": the list of unknowns is empty");
  return Translator(document, freed).run(freed.empty() ? std::nullopt : std::optional(start));
}

}  // namespace bvpkit::detail
