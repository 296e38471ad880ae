#include "model/record.hpp"

#include <algorithm>
#include <cmath>

#include "base/scatter.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "model/access.hpp"
#include "model/bounds.hpp"
#include "model/branch_points.hpp"
#include "model/external.hpp"
#include "model/opaque.hpp"
#include "model/rewrite.hpp"
#include "model/shape.hpp"
#include "model/statement.hpp"
#include "model/table_data.hpp"
#include "model/used_orders.hpp"

namespace bvpkit::detail {
namespace {

/// What a callable asked for. Without a point it is the unknown at the variable.
struct Query {
  std::optional<double> point;
  size_t unknown, derivative;

  bool operator==(const Query&) const = default;
};

/// What a callable states.
enum class Role { equations, conditions, outputs };

Query checked(const Shape& shape, Query query, bool needs_point, bool is_output = false) {
  if (query.unknown >= shape.orders.size()) reject_index("unknown", query.unknown, shape.orders.size());
  const size_t order = shape.orders[query.unknown];
  if (query.derivative > order + (query.point || is_output ? derivatives_beyond_order : 0)) {
    throw InvalidInput(name_of(shape, query.unknown, query.derivative) + " is used, but the order of " +
                       name_of(shape, query.unknown) + " is " + std::to_string(order));
  }
  if (query.point) query.point = point_inside(shape.interval, *query.point, "a condition");
  if (needs_point && !query.point) throw InvalidInput("a condition must name its point: x.at(t)(unknown)");
  return query;
}

/// A positive value, which most formulas accept, unless the bounds want another.
double generic_value(const Shape& shape, size_t unknown, size_t derivative) {
  return generic_in(range_of(shape.bounds, unknown, derivative),
                    0.6 + 0.2 * scatter(unknown * max_order + derivative));
}

double trial_point(const Interval& interval) {
  if (std::isfinite(interval.right - interval.left))
    return interval.left + 0.437 * (interval.right - interval.left);
  return std::isfinite(interval.left) ? interval.left + 1 : std::min(interval.right - 1, 0.437);
}

size_t condition_capacity(const Form& form, bool has_jumps) {
  return 2 * (form.total_order() + form.orders.size() + form.parameters.size()) + 8 +
         (has_jumps ? max_places * form.total_order() : 0);
}

[[noreturn]] void reject_unrecorded(const char* feature) {
  throw InvalidInput(std::string(feature) +
                     " needs a generic callable (auto t) that uses select() instead of branches");
}

double constant_of(const Shape& shape, size_t index) {
  if (index >= shape.constants.size()) reject_index("constant", index, shape.constants.size());
  return shape.constants[index];
}

/// What all callables of a problem are recorded into.
struct Recording {
  Recording(const Shape& given, Form& target)
      : shape(given), form(target), places(given.interval, given.parameters) {}

  const Shape& shape;
  Form& form;
  Places places;
  /// What the equations read.
  UsedOrders* used = nullptr;
};

/// Answers with the leaves of a graph.
class Recorder final : public Source<Number> {
 public:
  Recorder(Recording& recording, Role role, Scope scope = Scope::outer)
      : recording_(recording),
        shape_(recording.shape),
        graph_(*recording.form.graph),
        role_(role),
        scope_(scope) {}

  Number unknown(std::optional<double> point, size_t index, size_t derivative) override {
    const Query query = checked(shape_, {point, index, derivative},
                                role_ == Role::conditions && scope_ == Scope::outer, role_ == Role::outputs);
    const double value = generic_value(shape_, index, derivative);
    if (!query.point) {
      if (role_ == Role::equations) recording_.used->note(index, derivative);
      return graph_.unknown(index, derivative, scope_, value);
    }
    if (role_ == Role::conditions)
      release({*query.point, index, derivative}, recording_.places, recording_.form);
    return graph_.sample(*query.point, index, derivative, value);
  }

  Number parameter(size_t index) override {
    if (index >= shape_.parameters.size()) reject_index("parameter", index, shape_.parameters.size());
    return graph_.parameter(index, shape_.parameters[index]);
  }

  Number constant(size_t index) override {
    const double value = constant_of(shape_, index);
    return shape_.output_names.empty() ? value : value + perturbation(graph_, index);
  }

  Number integral(const Integrand& integrand, const Number& lower, const Number& upper) override {
    Recorder inner(recording_, role_, Scope::inner);
    const Number kernel =
        integrand(graph_.variable(Scope::inner, trial_point(shape_.interval)), State<Number>(inner));
    const Number from = recording_.places.limit(lower);
    const Number to = recording_.places.limit(upper);
    if (const char* const fault = integral_fault(kernel, from, to)) throw InvalidInput(fault);
    return graph_.integral(kernel, from, to);
  }

  Number delta(const Number& argument) override { return dirac_delta(argument); }

  Number sensitivity(const Number& expression, size_t constant) override {
    constant_of(shape_, constant);
    return sensitivity_of(expression, perturbation(graph_, constant));
  }

  double point(const Number& where, Side side) override { return recording_.places.point(where, side); }

 private:
  Recording& recording_;
  const Shape& shape_;
  Graph& graph_;
  Role role_;
  Scope scope_;
};

/// Refuses what only a recording can express.
template <class T>
class PointwiseSource : public Source<T> {
 public:
  explicit PointwiseSource(const Shape& shape) : shape_(shape) {}

  T constant(size_t index) override { return constant_of(shape_, index); }
  T integral(const typename Source<T>::Integrand& /*integrand*/, const T& /*lower*/,
             const T& /*upper*/) override {
    reject_unrecorded("an integral");
  }
  T delta(const T& /*argument*/) override { reject_unrecorded("delta"); }
  T sensitivity(const T& /*expression*/, size_t /*constant*/) override { reject_unrecorded("a sensitivity"); }

 protected:
  ~PointwiseSource() = default;

 private:
  const Shape& shape_;
};

/// The inputs of an opaque callable: the variable, the parameters, then the queries.
class Signature {
 public:
  /// For conditions: what they were `seen` to read and, since they may branch, every lower derivative at
  /// those points.
  Signature(const Shape& shape, const std::optional<std::vector<Query>>& seen,
            std::vector<double> interfaces = {})
      : shape_(&shape), needs_point_(seen), interfaces_(std::move(interfaces)) {
    if (!seen) points_.emplace_back();
    for (const Query& query : seen.value_or(queries_)) {
      if (std::find(points_.begin(), points_.end(), query.point) == points_.end())
        points_.push_back(query.point);
    }
    for (const auto& point : points_) {
      for (size_t j = 0; j < shape.orders.size(); ++j) {
        first_of_.push_back(queries_.size());
        for (size_t d = 0; d < shape.orders[j] + (point ? 0 : 1); ++d) queries_.push_back({point, j, d});
      }
    }
    for (const Query& query : seen.value_or(std::vector<Query>())) {
      if (query.derivative >= shape.orders[query.unknown]) queries_.push_back(query);
    }
  }

  [[nodiscard]] size_t size() const { return 1 + shape_->parameters.size() + queries_.size(); }

  [[nodiscard]] const Shape& shape() const { return *shape_; }

  /// The point that the recording took for this one.
  [[nodiscard]] double point(double where, Side side) const {
    for (const double known : interfaces_) {
      if (side != Side::neither && is_same_point(where, known)) return beside(known, side);
    }
    return where;
  }

  [[nodiscard]] size_t parameter(size_t index) const {
    if (index >= shape_->parameters.size()) reject_index("parameter", index, shape_->parameters.size());
    return 1 + index;
  }

  /// At the variable. The equations ask this for every term, so the usual case takes no other step.
  [[nodiscard]] size_t unknown(size_t index, size_t derivative) const {
    if (needs_point_ || index >= shape_->orders.size() || derivative > shape_->orders[index])
      checked(*shape_, {{}, index, derivative}, needs_point_);
    return 1 + shape_->parameters.size() + first_of_[index] + derivative;
  }

  [[nodiscard]] size_t sample(Query query) const {
    query = checked(*shape_, query, needs_point_);
    const size_t first = 1 + shape_->parameters.size();
    const auto point =
        static_cast<size_t>(std::find(points_.begin(), points_.end(), query.point) - points_.begin());
    if (point < points_.size() && query.derivative < shape_->orders[query.unknown])
      return first + first_of_[point * shape_->orders.size() + query.unknown] + query.derivative;
    const auto found = std::find(queries_.begin(), queries_.end(), query);
    if (found == queries_.end()) {
      throw InvalidInput(needs_point_ ? "the conditions must read the same points on every call"
                                      : "x.at() in the equations needs a generic callable without branches");
    }
    return first + static_cast<size_t>(found - queries_.begin());
  }

  [[nodiscard]] Domain domain(size_t outputs) const {
    Domain domain{std::vector(1 + shape_->parameters.size(), whole_line), 1, outputs};
    for (const Query& query : queries_)
      domain.ranges.push_back(range_of(shape_->bounds, query.unknown, query.derivative));
    return domain;
  }

  Numbers leaves(Graph& graph) const {
    Numbers inputs{needs_point_ ? Number() : graph.variable()};
    for (size_t p = 0; p < shape_->parameters.size(); ++p) inputs.push_back(graph.parameter(p));
    for (const Query& query : queries_) {
      inputs.push_back(query.point ? graph.sample(*query.point, query.unknown, query.derivative)
                                   : graph.unknown(query.unknown, query.derivative));
    }
    return inputs;
  }

 private:
  const Shape* shape_;
  bool needs_point_;
  std::vector<double> interfaces_;
  std::vector<std::optional<double>> points_;
  std::vector<Query> queries_;
  /// For each point and unknown, its first query.
  std::vector<size_t> first_of_;
};

/// Answers from a flat list of inputs.
template <class T>
class Reader final : public PointwiseSource<T> {
 public:
  Reader(const Signature& signature, std::span<const T> inputs, UsedOrders* used = nullptr)
      : PointwiseSource<T>(signature.shape()), signature_(signature), inputs_(inputs), used_(used) {}

  T unknown(std::optional<double> point, size_t index, size_t derivative) override {
    const size_t input =
        point ? signature_.sample({point, index, derivative}) : signature_.unknown(index, derivative);
    if (used_ != nullptr) used_->note(index, derivative);
    return inputs_[input];
  }
  T parameter(size_t index) override { return inputs_[signature_.parameter(index)]; }
  double point(const T& where, Side side) override {
    if (!Graph::is_constant(where)) reject_unrecorded("a point that depends on a parameter");
    return signature_.point(Graph::recorded_value(where), side);
  }

 private:
  const Signature& signature_;
  std::span<const T> inputs_;
  UsedOrders* used_;
};

/// Answers plain conditions with the values of a recorder, which notes what they read.
class ValueRecorder final : public PointwiseSource<double> {
 public:
  ValueRecorder(const Shape& shape, Recorder& recorder) : PointwiseSource(shape), recorder_(recorder) {}

  double unknown(std::optional<double> point, size_t index, size_t derivative) override {
    return recorder_.unknown(point, index, derivative).value();
  }
  double parameter(size_t index) override { return recorder_.parameter(index).value(); }
  double point(const double& where, Side side) override { return recorder_.point(where, side); }

 private:
  Recorder& recorder_;
};

class JacobianWriter final : public Jacobian {
 public:
  JacobianWriter(const Signature& signature, std::span<double> partials)
      : signature_(signature), partials_(partials) {}

  double& operator()(size_t equation, size_t unknown, size_t derivative) override {
    return at(equation, signature_.unknown(unknown, derivative));
  }
  double& parameter(size_t equation, size_t index) override {
    return at(equation, signature_.parameter(index));
  }

 private:
  double& at(size_t equation, size_t input) {
    const size_t columns = signature_.size() - 1;
    if (equation >= partials_.size() / columns)
      reject_index("equation", equation, partials_.size() / columns);
    return partials_[equation * columns + input - 1];
  }

  const Signature& signature_;
  std::span<double> partials_;
};

void require_count(size_t written, size_t expected, const char* noun) {
  if (written == expected) return;
  throw InvalidInput("the callable sets " + counted(written, noun) + " where " + std::to_string(expected) +
                     " are expected");
}

/// `body(t, x, residuals)` as a function of flat inputs. Only equations have `used`.
template <class T, class Body>
FlatFunction<T> flatten(const Signature& signature, const std::shared_ptr<UsedOrders>& used, Body body) {
  return [=](std::span<const T> inputs, std::span<T> outputs) {
    Reader<T> reader(signature, inputs, used.get());
    std::fill(outputs.begin(), outputs.end(), T());
    Residuals<T> residuals(outputs);
    body(Graph::recorded_value(inputs[0]), State<T>(reader), residuals);
    require_count(residuals.count(), outputs.size(), used ? "equation" : "condition");
    const auto is_finite = [](const T& value) { return std::isfinite(Graph::recorded_value(value)); };
    if (used && std::all_of(outputs.begin(), outputs.end(), is_finite)) used->note_return();
  };
}

std::shared_ptr<const Callee> opaque_equations(const Callables& callables, const Signature& signature,
                                               const std::shared_ptr<UsedOrders>& used, size_t count) {
  const Domain domain = signature.domain(count);
  if (const auto* generic = std::get_if<GenericEquations>(&callables.equations)) {
    return std::make_shared<Opaque>(domain, flatten<Number>(signature, used, std::cref(*generic)));
  }
  if (const auto* pointwise = std::get_if<PointwiseEquations>(&callables.equations)) {
    return std::make_shared<Opaque>(domain, flatten<Number>(signature, used, std::cref(*pointwise)));
  }
  FlatJacobian jacobian;
  if (callables.jacobian) {
    jacobian = [signature, &callables](std::span<const double> inputs, std::span<double> partials) {
      Reader<double> reader(signature, inputs);
      JacobianWriter writer(signature, partials);
      callables.jacobian(inputs[0], State<double>(reader), writer);
    };
  }
  const auto& plain = std::get<PlainEquations>(callables.equations);
  return std::make_shared<Opaque>(domain, flatten<double>(signature, used, std::cref(plain)), jacobian);
}

/// Whether the recording, made at `t`, holds at every point.
bool try_recording(Recording& recording, const GenericEquations& equations, double t) {
  Graph& graph = *recording.form.graph;
  Numbers& results = recording.form.equations;
  Recorder recorder(recording, Role::equations);
  Residuals<Number> residuals(results);
  try {
    equations(graph.variable(Scope::outer, t), State<Number>(recorder), residuals);
  } catch (...) {
    if (!graph.inspected) throw;  // otherwise it may only have disliked the trial values
  }
  graph.expire_all_but({&results, &recording.places.positions});
  if (graph.inspected || !externals_repeat(graph, 0)) return false;
  require_count(residuals.count(), results.size(), "equation");
  return true;
}

std::vector<double> branch_points_of(const Shape& shape, const GenericEquations& equations,
                                     UsedOrders& used) {
  Shape plain = shape;
  plain.output_names.clear();  // so that the constants are numbers
  return find_branch_points(shape.interval, [&](Graph& graph, double t) {
    Form form{std::shared_ptr<Graph>(std::shared_ptr<Graph>(), &graph),
              {},
              {},
              {},
              {},
              Numbers(shape.orders.size()),
              {}};
    Recording recording(plain, form);
    recording.used = &used;
    graph.inspected = true;
    try_recording(recording, equations, t);
  });
}

void record_equations(const Callables& callables, Recording& recording) {
  const Shape& shape = recording.shape;
  Form& form = recording.form;
  form.equations.resize(shape.orders.size());
  const auto used = std::make_shared<UsedOrders>(shape.orders.size());
  form.used_orders = used;
  recording.used = used.get();
  if (const auto* generic = std::get_if<GenericEquations>(&callables.equations)) {
    used->is_recorded = try_recording(recording, *generic, trial_point(shape.interval));
    if (used->is_recorded) return used->note_return();
    form.branch_points = branch_points_of(shape, *generic, *used);
    recording.places = Places(shape.interval, shape.parameters);
    form.graph = std::make_shared<Graph>();  // nothing of the recording is of use
    form.graph->bounds = shape.bounds;
  }
  for (size_t p = 0; p < shape.parameters.size(); ++p) form.graph->parameter(p, shape.parameters[p]);
  const Signature signature(shape, std::nullopt);
  form.equations = form.graph->call(opaque_equations(callables, signature, used, shape.orders.size()),
                                    signature.leaves(*form.graph));
}

std::vector<Query> samples_in(const Graph& graph) {
  std::vector<Query> queries;
  for (NodeId id = 0; id < graph.size(); ++id) {
    if (graph[id].op == Op::sample) queries.push_back({graph.point(graph[id]), graph[id].a, graph[id].b});
  }
  return queries;
}

/// Each jump takes a condition, and which there are shows only as they are read.
template <class T, class Conditions>
PooledVector<T> run_conditions(const Conditions& conditions, Source<T>& source, const Form& form) {
  for (bool has_jumps = false;; has_jumps = true) {
    PooledVector<T> values(condition_capacity(form, has_jumps));
    Residuals<T> residuals(values);
    try {
      conditions(State<T>(source), residuals);
    } catch (const InvalidInput&) {
      if (has_jumps || form.jumps.empty()) throw;
      continue;
    }
    values.resize(residuals.count());
    return values;
  }
}

template <class T, class Conditions>
void make_conditions_opaque(const Conditions& conditions, size_t count, Recording& recording) {
  Form& form = recording.form;
  const Numbers& positions = recording.places.positions;
  if (!std::all_of(positions.begin(), positions.end(), Graph::is_constant))
    reject_unrecorded("a point that depends on a parameter or a constant");
  const Signature signature(recording.shape, samples_in(*form.graph), recording.places.points);
  const auto body = [&conditions](double /*t*/, const State<T>& x, Residuals<T>& g) { conditions(x, g); };
  form.conditions = form.graph->call(
      std::make_shared<Opaque>(signature.domain(count), flatten<T>(signature, nullptr, body)),
      signature.leaves(*form.graph));
}

void record_conditions(const Callables& callables, Recording& recording) {
  Form& form = recording.form;
  Recorder recorder(recording, Role::conditions);
  if (const auto* generic = std::get_if<GenericConditions>(&callables.conditions)) {
    const size_t first = form.graph->size();
    form.conditions = run_conditions<Number>(*generic, recorder, form);
    form.graph->expire_all_but({&form.equations, &form.conditions, &recording.places.positions});
    if (form.graph->inspected || !externals_repeat(*form.graph, first))
      make_conditions_opaque<Number>(*generic, form.conditions.size(), recording);
  } else {
    const auto& plain = std::get<PlainConditions>(callables.conditions);
    ValueRecorder values(recording.shape, recorder);
    const ContinuedTables continued;
    make_conditions_opaque<double>(plain, run_conditions<double>(plain, values, form).size(), recording);
  }
  form.graph->inspected = false;
}

Numbers record_outputs(const Callables& callables, Recording& recording) {
  Numbers outputs(recording.shape.output_names.size());
  if (outputs.empty()) return outputs;
  if (!callables.outputs)
    throw InvalidInput("the shape names outputs, but only Problem::with_outputs states them");
  Form& form = recording.form;
  Graph& graph = *form.graph;
  const size_t first = graph.size();
  Recorder recorder(recording, Role::outputs);
  Residuals<Number> values(outputs);
  callables.outputs(graph.variable(Scope::outer, trial_point(form.interval)), State<Number>(recorder),
                    values);
  graph.expire_all_but({&form.equations, &form.conditions, &recording.places.positions, &outputs});
  if (graph.inspected || !externals_repeat(graph, first)) reject_unrecorded("an output");
  require_count(values.count(), outputs.size(), "output");
  return outputs;
}

Numbers ends_of(const Shape& shape, Graph& graph) {
  const auto& [left, right] = shape.unknown_ends;
  return {left ? graph.parameter(*left) : shape.interval.left,
          right ? graph.parameter(*right) : shape.interval.right};
}

void require_unknowns_in(const Numbers& expressions, const char* noun) {
  for (size_t i = 0; i < expressions.size(); ++i) {
    if (Graph::dependence(expressions[i]) > Dependence::data) continue;
    throw InvalidInput(std::string(noun) + " " + std::to_string(i + 1) + " of " +
                       std::to_string(expressions.size()) + " contains no unknown");
  }
}

/// Declaring an order too high is harmless in itself, and usual for the algebraic unknowns of a DAE. It is
/// suspect if there are conditions for the derivative, and a mistake if no declared derivative is used at
/// all.
void judge_used_orders(const Shape& shape, Form& form) {
  const UsedOrders& used = *form.used_orders;
  if (!used.is_recorded) return;
  if (used.total() == form.total_order() ||
      form.conditions.size() <= used.total() + form.parameters.size() + form.jumps.size()) {
    form.used_orders.reset();
  } else if (!used.reaches_any(shape)) {
    throw InvalidInput(used.complaint(shape));
  }
}

}  // namespace

Form record(const Problem& problem) {
  const Shape& shape = problem.shape();
  const Callables& callables = Access::callables(problem);
  if (callables.expressions) return callables.expressions->clone();
  Form form{
      std::make_shared<Graph>(), shape.interval, shape.orders, shape.parameters, shape.breakpoints, {}, {}};
  form.graph->bounds = shape.bounds;
  Recording recording(shape, form);
  record_equations(callables, recording);
  record_conditions(callables, recording);
  Numbers outputs = record_outputs(callables, recording);
  form.graph->bounds = {};
  if (form.graph->has_calls()) form.bounds = shape.bounds;
  require_unknowns_in(form.equations, "equation");
  require_unknowns_in(form.conditions, "condition");
  judge_used_orders(shape, form);
  attach({std::move(recording.places), ends_of(shape, *form.graph), std::move(outputs)}, form);
  return form;
}

}  // namespace bvpkit::detail
