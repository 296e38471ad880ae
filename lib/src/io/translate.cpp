#include "io/translate.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/floating_point.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "io/names.hpp"
#include "io/profiles.hpp"
#include "io/tokens.hpp"
#include "model/rewrite.hpp"
#include "model/shape.hpp"
#include "model/statement.hpp"

namespace bvpkit::detail {
namespace {

/// Each is checked against all that was read before it.
constexpr size_t max_file_conditions = 20'000;

using Quantities = std::vector<ProblemFile::Quantity>;

/// Lists a quantity, and its real parts in a shape.
void list(const ProblemFile::Quantity& quantity, Quantities& quantities, std::vector<std::string>& names,
          std::vector<size_t>& real_parts) {
  quantities.push_back(quantity);
  if (!quantity.is_complex) return names.push_back(quantity.name);
  real_parts.push_back(quantity.index);
  names.insert(names.end(), {"re(" + quantity.name + ")", "im(" + quantity.name + ")"});
}

class Translator {
 public:
  Translator(const Document& document, std::string_view freed)
      : document_(document), graph_(std::make_shared<Graph>()), names_(document, *graph_, freed) {}

  Translation run(std::optional<double> freed_start) {
    read_parameters(freed_start);
    Form form{graph_, {}, {}, shape_.parameters, {}, {}, {}};
    const Numbers ends = read_interval(form);
    for (const Passage& unknown : document_.unknowns) {
      const Names::Declaration& own = *names_.find(unknown.text);
      list({unknown.text, own.index, own.is_complex, true}, result_.unknowns, shape_.names,
           shape_.complex.unknowns);
    }
    for (const auto& [name, range] : document_.bounds) read_bound(name, range);
    form.equations = read_equations();
    find_orders(form.equations);
    refuse_powers_meant_as_orders();
    form.orders = shape_.orders;
    for (const Passage& passage : document_.conditions) read_conditions(passage, form);
    require_parameters_in(form, ends);
    Numbers outputs = read_outputs();
    read_unused_names();
    result_.guess = read_guess(document_, names_, shape_.parameters);
    result_.exact_parameters.assign(shape_.parameters.size(), not_a_number);
    result_.exact = read_exact(document_, names_, freed_start.has_value(), result_.exact_parameters);
    try {
      validate(shape_);
      attach({names_.places, ends, std::move(outputs)}, form);
    } catch (const InvalidInput& error) {
      throw InvalidInput(document_.name + ": " + error.what());
    }
    result_.shape = shape_;
    result_.form = std::make_shared<const Form>(std::move(form));
    return std::move(result_);
  }

 private:
  void read_parameters(std::optional<double> freed_start) {
    std::vector<double> known(names_.parameters, not_a_number);
    if (freed_start) known.push_back(*freed_start);
    for (const auto& [name, passage] : document_.parameters) {
      const Names::Declaration& own = *names_.find(name.text);
      list({name.text, own.index, own.is_complex}, result_.parameters, shape_.parameter_names,
           shape_.complex.parameters);
      const ComplexNumber start = parse_expression(passage, names_);
      if (!own.is_complex && !is_real(start)) passage.reject(not_listed(name.text), 0);
      for (size_t part = 0; part < (own.is_complex ? 2U : 1U); ++part) {
        const Number& value = part == 0 ? start.real() : start.imag();
        shape_.parameters.push_back(trial_value(value, known));
        if (!std::isnan(shape_.parameters.back())) continue;
        passage.reject(Graph::is_constant(value) ? "a starting value has no real value"
                                                 : "a starting value can depend only on constants",
                       0);
      }
    }
    if (document_.eigenvalue) {
      const Names::Declaration& own = *names_.find(document_.eigenvalue->text);
      result_.parameters.push_back({document_.eigenvalue->text, own.index, own.is_complex});
      if (own.is_complex) shape_.complex.parameters.push_back(own.index);
      shape_.parameters.resize(names_.parameters);
    }
    if (freed_start) shape_.parameters.push_back(*freed_start);
  }

  Numbers read_interval(Form& form) {
    shape_.variable = document_.variable.text;
    Numbers ends;
    std::vector<double> starts;
    for (const Passage& passage : document_.interval) {
      ends.push_back(names_.position(passage, "the interval"));
      starts.push_back(trial_value(ends.back(), shape_.parameters));
      if (std::isnan(starts.back())) passage.reject("the interval has no real value", 0);
      if (std::isinf(starts.back())) ends.back() = starts.back();
    }
    form.interval = shape_.interval = {starts[0], starts[1]};
    if (!(starts[0] < starts[1]))
      document_.interval[0].reject("the interval must have its left end before its right end");
    const Numbers plain = unperturbed(ends);
    result_.domain = {Graph::is_constant(plain[0]) ? starts[0] : -unbounded,
                      Graph::is_constant(plain[1]) ? starts[1] : unbounded};
    names_.places.interval = shape_.interval;
    names_.places.parameters = shape_.parameters;
    for (const Passage& passage : document_.breakpoints) {
      const Number position = names_.position(passage, "a breakpoint");
      shape_.breakpoints.push_back(trial_value(position, shape_.parameters));
      try {
        form.breakpoints.push_back(Graph::is_constant(position) ? position.value()
                                                                : names_.places.point(position));
      } catch (const InvalidInput& error) {
        passage.reject(error.what(), 0);
      }
    }
    return ends;
  }

  void read_bound(const Passage& name, const std::array<Passage, 2>& ends) {
    const double lower = names_.number(ends[0], "a bound");
    const double upper = names_.number(ends[1], "a bound");
    const Names::Declaration* const found = names_.find(name.text);
    if (found != nullptr && found->is_complex)
      name.reject(in_quotes(name.text) + " is complex, and only a real value has bounds");
    if (found == nullptr || found->kind != Names::Kind::parameter ||
        found->index >= shape_.parameter_names.size()) {
      const size_t unknown =
          names_.require(name, Names::Kind::unknown, "an unknown or under [parameters]").index;
      shape_.bounds.push_back({unknown, lower, upper});
      return;
    }
    document_.require_version(2, name, "a bound on a parameter");
    shape_.parameter_bounds.push_back({found->index, lower, upper});
  }

  [[nodiscard]] static bool is_datum(const Number& value) {
    return Graph::dependence(unperturbed({&value, 1})[0]) <= Dependence::data;
  }

  /// The real equations or conditions that one of them stands for.
  [[nodiscard]] Numbers parts_of(const ComplexNumber& value, const Passage& passage,
                                 const std::string& noun) const {
    const auto is_known = [&](const Number& part) {
      return (document_.outputs.empty() ? Graph::dependence(part) <= Dependence::data : is_datum(part)) &&
             (noun == "equation" || !contains(Op::variable, part));
    };
    if (is_known(value.real()) && is_known(value.imag()))
      passage.reject("this " + noun + " contains no unknown", 0);
    if (is_real(value)) return {value.real()};
    if (is_known(value.real()) || is_known(value.imag()))
      passage.reject(
          "this " + noun + " is complex, but its unknowns are real; list them, as in complex = [\"y\"]", 0);
    return {value.real(), value.imag()};
  }

  Numbers read_equations() {
    const size_t unknowns = names_.unknowns;
    const auto reject_count = [&](size_t equations, const char* rule) {
      throw InvalidInput((document_.equations.empty() ? document_.name : document_.equations[0].origin) +
                         ": " + counted(equations, "equation") + " for " + counted(unknowns, "unknown") +
                         "; there must be one for each" + rule);
    };
    if (unknowns == document_.unknowns.size() && document_.equations.size() != unknowns)
      reject_count(document_.equations.size(), "");
    Numbers equations;
    for (const Passage& passage : document_.equations) {
      for (const Number& part : parts_of(parse_equation(passage, names_), passage, "equation"))
        equations.push_back(part);
    }
    if (equations.size() != unknowns) {
      reject_count(equations.size(),
                   ". A complex one counts as two. List the complex unknowns, as in complex = [\"y\"], or "
                   "make a complex "
                   "term real with re(), im() or abs()");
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
      const std::optional<ComplexNumber>& value = names_.find(entry.name.text)->value;
      if (value && is_real(*value) && Graph::same(value->real(), names_.brackets[bracket]))
        return entry.name.text;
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
    for (size_t u = 0; u < document_.unknowns.size(); ++u) {
      const size_t first = result_.unknowns[u].index;
      for (size_t j = first; j <= first + (result_.unknowns[u].is_complex ? 1 : 0); ++j) {
        if (occurs[j] == 0)
          document_.unknowns[u].reject("the unknown " + in_quotes(shape_.names[j]) + " is in no equation");
      }
    }
  }

  /// `y^(4)` is a power, but with conditions to spare it was meant as a derivative.
  void refuse_powers_meant_as_orders() {
    const size_t needed =
        std::accumulate(shape_.orders.begin(), shape_.orders.end(), document_.parameters.size());
    const auto has_side = [](const Passage& condition) {
      return condition.text.find("+)") != std::string::npos || condition.text.find("-)") != std::string::npos;
    };
    if (document_.conditions.size() <= needed ||
        std::any_of(document_.conditions.begin(), document_.conditions.end(), has_side))
      return;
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

  void require_orders(const Number& expression, const Passage& passage, const std::string& noun) const {
    for (const Op op : {Op::sample, Op::unknown}) {
      for (const NodeId id : nodes_of(op, {&expression, 1})) {
        const Node& leaf = (*graph_)[id];
        const size_t beyond = op == Op::sample || noun == "output" ? derivatives_beyond_order : 0;
        if (leaf.b <= shape_.orders[leaf.a] + beyond) continue;
        passage.reject("this " + noun + " uses " + name_of(shape_, leaf.a, leaf.b) + ", but the order of " +
                           name_of(shape_, leaf.a) + " is " + std::to_string(shape_.orders[leaf.a]),
                       0);
      }
    }
  }

  void read_conditions(const Passage& passage, Form& form) {
    const std::vector<ComplexNumber> values = parse_conditions(passage, names_);
    if (std::max(document_.conditions.size(), form.conditions.size() + values.size()) > max_file_conditions)
      passage.reject("the problem exceeds the limit of " + counted(max_file_conditions, "condition"));
    for (const ComplexNumber& value : values) {
      for (const Number& condition : parts_of(value, passage, "condition")) {
        for (const NodeId id : graph_->reachable({&condition, 1})) {
          const Node node = (*graph_)[id];
          if (node.op == Op::sample) release_with_brackets({graph_->point(node), node.a, node.b}, form);
          if (!is_leaf_in(Scope::outer, node)) continue;
          const std::string example = document_.unknowns[0].text + "(" + text(shape_.interval.left) + ")";
          passage.reject("a condition must name its points, as in " +
                             (node.op == Op::unknown && shape_.complex.unknowns.empty()
                                  ? shape_.names[node.a] + example.substr(example.find('('))
                                  : example) +
                             ", and cannot use the variable",
                         0);
        }
        require_orders(condition, passage, "condition");
        form.conditions.push_back(condition);
      }
    }
  }

  /// With (k*T')' it is the bracket that keeps T' from jumping freely.
  void release_with_brackets(const Sample& sample, Form& form) {
    const size_t order = shape_.orders[sample.unknown];
    if (sample.derivative < order || names_.places.points.empty())
      return release(sample, names_.places, form);
    const NodeId highest = graph_->id(graph_->unknown(sample.unknown, order));
    for (size_t b = 0; b < names_.brackets.size(); ++b) {
      const NodeIds leaves = nodes_of(Op::unknown, {&names_.brackets[b], 1});
      if (names_.unknowns + b > sample.unknown && std::binary_search(leaves.begin(), leaves.end(), highest))
        return release_with_brackets({sample.point, names_.unknowns + b, sample.derivative - order}, form);
    }
  }

  void require_parameters_in(const Form& form, const Numbers& ends) const {
    std::vector<char> occurs(shape_.parameters.size() + 1);
    for (const Numbers* expressions : {&form.equations, &form.conditions, &ends, &names_.places.positions}) {
      for (const NodeId id : nodes_of(Op::parameter, *expressions))
        occurs[std::min<size_t>((*graph_)[id].a, shape_.parameters.size())] = 1;
    }
    for (size_t p = 0; p < result_.parameters.size(); ++p) {
      const Passage& name =
          p < document_.parameters.size() ? document_.parameters[p].name : *document_.eigenvalue;
      if (occurs[result_.parameters[p].index] == 0)
        name.reject(in_quotes(name.text) + " is in no equation or condition");
    }
  }

  Numbers read_outputs() {
    Numbers outputs;
    for (const auto& [name, passage] : document_.outputs) {
      const bool is_own = names_.find(name.text)->kind == Names::Kind::output;
      const ComplexNumber value = is_own ? names_.look_up(name.text)->value : parse_output(passage, names_);
      list({name.text, outputs.size(), !is_real(value),
            is_function(value.real()) || is_function(value.imag())},
           result_.outputs, shape_.output_names, shape_.complex.outputs);
      outputs.push_back(value.real());
      if (!is_real(value)) outputs.push_back(value.imag());
      for (const Number& part : {value.real(), value.imag()}) {
        require_orders(part, passage, "output");
        if (Graph::is_constant(part) && !std::isfinite(part.value()))
          passage.reject("this output has no finite value", 0);
      }
    }
    return outputs;
  }

  /// So that a mistake in them shows at once.
  void read_unused_names() {
    for (const Document::Entry& entry : document_.definitions) names_.look_up(entry.name.text);
    for (const Document::Entry& entry : document_.constants) {
      const ComplexNumber value = names_.look_up(entry.name.text)->value;
      result_.constants.push_back(is_real(value) ? Graph::recorded_value(value.real()) : not_a_number);
    }
  }

  const Document& document_;
  std::shared_ptr<Graph> graph_;
  Names names_;
  Shape shape_;
  Translation result_{};
};

}  // namespace

Translation translate(const Document& document, std::string_view freed, double start) {
  const DefaultArithmetic arithmetic;
  for (const auto& [count, noun] :
       {std::pair(document.unknowns.size(), "unknown"), std::pair(document.outputs.size(), "output")}) {
    if (count > max_unknowns)
      throw InvalidInput(document.name + ": the problem exceeds the limit of " + counted(max_unknowns, noun));
  }
  if (document.unknowns.empty()) throw InvalidInput(document.name + ": the list of unknowns is empty");
  return Translator(document, freed).run(freed.empty() ? std::nullopt : std::optional(start));
}

}  // namespace bvpkit::detail
