#include "model/linear_reduction.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "model/rewrite.hpp"
#include "model/splitting.hpp"

namespace bvpkit::detail {
namespace {

constexpr size_t most_array_rows = 240;

/// The constraints, then the differential equations, as `on_arguments` * (x, x', p) + `on_data` * g.
struct RegularisedTerms {
  Matrix on_arguments, on_data;

  /// Only the first `outputs` of them.
  void set(const DerivativeArray& array, const Splitting& splitting, const Matrix& jacobian, size_t outputs) {
    const Eigen::Index n = signed_index(array.unknowns());
    const Eigen::Index a = signed_index(splitting.constraints());
    const Eigen::Index d = signed_index(outputs) - a;
    const Eigen::Index parameters = jacobian.cols() - signed_index(array.width());
    on_data.setZero(a + d, jacobian.rows());
    on_data.topRows(a) = splitting.on_data;
    on_data.bottomLeftCorner(d, n) = splitting.differential.topRows(d);
    on_arguments.setZero(a + d, 2 * n + parameters);
    on_arguments.topLeftCorner(a, n) = splitting.on_unknowns;
    on_arguments.bottomLeftCorner(d, 2 * n) =
        splitting.differential.topRows(d).lazyProduct(jacobian.topLeftCorner(n, 2 * n));
    on_arguments.rightCols(parameters) = on_data.lazyProduct(jacobian.rightCols(parameters));
  }

  /// Leaves each unknown whose derivative is in no equation in only one of the constraints. The others then
  /// count as differentiated in the frozen equations, which would otherwise be singular.
  void solve_for_algebraic(size_t unknowns, size_t constraints) {
    const Eigen::Index a = signed_index(constraints);
    Matrix rows(a, on_arguments.cols() + on_data.cols());
    rows << on_arguments.topRows(a), on_data.topRows(a);
    Elimination elimination(rows, rows.cwiseAbs(), unknowns);
    std::vector<size_t> algebraic;
    for (size_t j = 0; j < unknowns; ++j) {
      if ((on_arguments.col(signed_index(unknowns + j)).array() == 0).all()) algebraic.push_back(j);
    }
    elimination.reduce_columns(algebraic);
    on_arguments.topRows(a) = elimination.entries().leftCols(on_arguments.cols());
    on_data.topRows(a) = elimination.entries().rightCols(on_data.cols());
  }
};

/// Those terms, found anew at each point. The inputs are t, x, x' and the parameters.
class Regularised final : public Callee {
 public:
  Regularised(DerivativeArray array, Splitting model, size_t parameters, bool constraints_only)
      : array_(std::move(array)),
        model_(std::move(model)),
        last_(model_),
        constraints_only_(constraints_only) {
    const size_t n = array_.unknowns();
    outputs = constraints_only ? model_.constraints() : n;
    affine = true;
    for (size_t o = 0; o < outputs; ++o) {
      for (size_t i = 0; i < 2 * n + parameters; ++i) {
        if (o >= model_.constraints() || i < n || i >= 2 * n) pattern.push_back({o, 1 + i});
      }
    }
  }

  void evaluate(std::span<const double> inputs, std::span<double> values,
                std::span<double> partials) const override {
    const auto [data, jacobian] = array_.at(inputs[0], Vector::Zero(signed_index(array_.arguments())));
    if (!split(jacobian)) {
      std::fill(values.begin(), values.end(), not_a_number);
      std::fill(partials.begin(), partials.end(), not_a_number);
      return;
    }
    const Eigen::Map<const Vector> arguments(&inputs[1], terms_.on_arguments.cols());
    Eigen::Map<Vector>(values.data(), terms_.on_arguments.rows()) =
        terms_.on_arguments.lazyProduct(arguments) + terms_.on_data.lazyProduct(data);
    for (size_t e = 0; e < partials.size(); ++e)
      partials[e] = at(terms_.on_arguments, pattern[e].output, pattern[e].input - 1);
  }

 private:
  /// Coefficients that are constant for a while are split only once.
  bool split(const Matrix& jacobian) const {
    if (jacobian.size() == last_jacobian_.size() && jacobian == last_jacobian_) return true;
    if (!jacobian.allFinite()) return false;
    last_jacobian_.resize(0, 0);
    last_ = Splitting(array_, jacobian, jacobian.cwiseAbs(), &model_);
    if (last_.constraints() != model_.constraints() || !(last_.is_regular || constraints_only_)) return false;
    last_jacobian_ = jacobian;
    terms_.set(array_, last_, jacobian, outputs);
    return true;
  }

  DerivativeArray array_;
  Splitting model_;
  mutable Splitting last_;
  bool constraints_only_;
  mutable Matrix last_jacobian_;
  mutable RegularisedTerms terms_;
};

Reduction to_first_order(Form form) {
  std::vector<size_t> lengths = form.orders;
  for (size_t& length : lengths) length = std::max<size_t>(length, 1);
  Reduction reduction{std::move(form), 0, {}};
  const Chains chains(reduction, lengths);
  Form& result = reduction.form;
  result.equations = chains.rewritten(result.equations);
  for (size_t j = 0; j < lengths.size(); ++j) {
    for (size_t l = 1; l < lengths[j]; ++l) {
      result.equations.push_back(result.graph->unknown(chains.of(j)[l - 1], 1) -
                                 result.graph->unknown(chains.of(j)[l], 0));
    }
  }
  return reduction;
}

void replace_equations(Form& form, const DerivativeArray& array, const Splitting& model) {
  Graph& graph = *form.graph;
  const size_t n = form.orders.size();
  const auto call = [&](bool constraints_only) {
    Numbers inputs{graph.variable()};
    for (size_t c = 0; c < 2 * n; ++c)
      inputs.push_back(constraints_only && c >= n ? 0 : graph.unknown(c % n, c / n));
    for (size_t p = 0; p < form.parameters.size(); ++p) inputs.push_back(graph.parameter(p));
    return graph.call(std::make_shared<Regularised>(array, model, form.parameters.size(), constraints_only),
                      inputs);
  };
  form.equations = call(false);
  for (const Number& constraint : at_point(call(true), form.interval.left)) form.add_closing(constraint);
}

/// With constant coefficients the result is a formula, as sparse as the equations allow.
void write_equations(Form& form, const DerivativeArray& array, const Splitting& model,
                     const Matrix& jacobian) {
  Graph& graph = *form.graph;
  const size_t n = form.orders.size();
  RegularisedTerms terms;
  terms.set(array, model, jacobian, n);
  terms.solve_for_algebraic(n, model.constraints());
  Numbers arguments;
  for (size_t c = 0; c < 2 * n; ++c) arguments.push_back(graph.unknown(c % n, c / n));
  for (size_t p = 0; p < form.parameters.size(); ++p) arguments.push_back(graph.parameter(p));
  const auto combined = [](const Matrix& weights, size_t row, const Numbers& parts) {
    Number total = 0;
    for (size_t c = 0; c < parts.size(); ++c) {
      if (at(weights, row, c) != 0) total += at(weights, row, c) * parts[c];
    }
    return total;
  };
  const Numbers data = array.data();
  for (size_t r = 0; r < n; ++r)
    form.equations[r] = combined(terms.on_arguments, r, arguments) + combined(terms.on_data, r, data);
  for (const Number& constraint :
       at_point(std::span(form.equations).first(model.constraints()), form.interval.left))
    form.add_closing(constraint);
}

}  // namespace

std::optional<LinearReduction> reduce_linear(Form form) {
  Reduction reduction = to_first_order(std::move(form));
  const Interval interval = reduction.form.interval;
  const size_t n = reduction.form.orders.size();
  for (const double share :
       {0.4371, 0.0313, 0.9717}) {  // a system that is regular only in part changes a rank
    for (size_t level = 0; level <= std::min(n, max_order); ++level) {
      if ((level + 1) * n > most_array_rows) return std::nullopt;
      const DerivativeArray array(reduction.form, level);
      const double t = interval.left + share * (interval.right - interval.left);
      const Matrix jacobian = array.at(t, Vector::Zero(signed_index(array.arguments()))).jacobian;
      if (!jacobian.allFinite()) return std::nullopt;
      const Splitting model(array, jacobian, jacobian.cwiseAbs(), nullptr);
      if (model.is_redundant) break;
      if (!model.is_regular) continue;
      reduction.index = model.constraints() > 0 ? level + 1 : 0;
      if (array.has_constant_jacobian()) {
        write_equations(reduction.form, array, model, jacobian);
        return LinearReduction{std::move(reduction), std::nullopt};
      }
      replace_equations(reduction.form, array, model);
      return LinearReduction{std::move(reduction), find_rank_change(array, model, interval)};
    }
  }
  reject_irregular();
}

}  // namespace bvpkit::detail
