#include "analyses/eigen_complex.hpp"

#include <algorithm>
#include <cmath>

#include "analyses/eigen_form.hpp"
#include "analyses/pencil.hpp"
#include "base/matrix.hpp"
#include "base/scatter.hpp"
#include "bvpkit/error.hpp"
#include "collocation/solution_data.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// The places at which two expressions are compared.
constexpr size_t trial_places = 16;
/// Two formulas for one value differ by less than this share. Far above rounding.
constexpr double same_value_share = 1e-9;

/// The expressions for i times the unknowns: (p, q) becomes (-q, p).
Numbers times_i(const Numbers& expressions, Graph& graph) {
  return rewrite(expressions, [&](const Node& leaf) -> std::optional<Number> {
    if (leaf.op != Op::unknown && leaf.op != Op::sample) return std::nullopt;
    const Number other = with_unknown(leaf, leaf.a ^ 1U, graph);
    return leaf.a % 2 == 0 ? -other : other;
  });
}

/// A row for each expression and a column for each place, with arbitrary values for the leaves.
Matrix trial_values(const Numbers& expressions, const Form& form) {
  const auto [left, right] = form.interval;
  const double low = std::isfinite(left) ? left : std::min(2 * right, 0.0) - 3;
  const double high = std::isfinite(right) ? right : std::max(2 * low, 0.0) + 3;
  Matrix values = zero_matrix(expressions.size(), trial_places);
  for (size_t s = 0; s < trial_places; ++s) {
    const auto leaves = [&](const Node& leaf) -> std::optional<Number> {
      const double arbitrary = scatter((((s << 20U) + leaf.a) * max_order + leaf.b) * 1021 + leaf.c);
      if (leaf.op != Op::variable) return arbitrary;
      return std::lerp(low, high, (static_cast<double>(s) + 0.5 + 0.4 * arbitrary) / trial_places);
    };
    const Numbers own = rewrite(
        expressions, leaves, [](const Number& integrand, const Number&, const Number&) { return integrand; });
    for (size_t e = 0; e < own.size(); ++e) at(values, e, s) = own[e].value();
  }
  return values.array().isFinite().select(values, 0);
}

bool are_same_values(const Matrix& a, const Matrix& b) {
  return ((a - b).array().abs() <= same_value_share * a.cwiseAbs().maxCoeff()).all();
}

/// Re F(i u) = -Im F(u) and Im F(i u) = Re F(u), so the rotation only permutes the expressions.
bool rotate_into_each_other(const Numbers& expressions, const Form& form) {
  const Matrix plain = trial_values(expressions, form);
  const Matrix rotated = trial_values(times_i(expressions, *form.graph), form);
  for (Eigen::Index e = 0; e < plain.rows(); ++e) {
    bool has_partner = false;
    for (Eigen::Index other = 0; other < plain.rows() && !has_partner; ++other) {
      has_partner = are_same_values(rotated.row(e), plain.row(other)) ||
                    are_same_values(rotated.row(e), -plain.row(other));
    }
    if (!has_partner) return false;
  }
  return true;
}

/// Cauchy and Riemann's equation: the derivative by the imaginary part is i times that by the real part.
bool is_analytic_in(size_t parameter, const Numbers& expressions, const Form& form) {
  Numbers by_real;
  Numbers by_imaginary;
  for (const Number& expression : expressions) {
    by_real.push_back(slope_by_parameter(expression, parameter, *form.graph));
    by_imaginary.push_back(slope_by_parameter(expression, parameter + 1, *form.graph));
  }
  return expressions.empty() ||
         are_same_values(trial_values(times_i(by_real, *form.graph), form), trial_values(by_imaginary, form));
}

Solution part_of(const SolutionData& whole, size_t part) {
  std::vector<size_t> orders;
  for (size_t j = part; j < whole.values.layout().unknowns(); j += 2)
    orders.push_back(whole.values.layout().order(j));
  SolutionData data{{}, {}, whole.unknowns / 2, 0, whole.tails};
  for (Tail& tail : data.tails) tail.resize(tail.size() / 2);
  for (const auto pieces : {&SolutionData::values, &SolutionData::error}) {
    const Piecewise& from = whole.*pieces;
    data.*pieces = Piecewise(from.shared_mesh(), {std::make_shared<Layout>(orders, 0), from.space().stages});
    Piecewise& to = data.*pieces;
    for (size_t b = 0; b < from.mesh().blocks(); ++b) {
      for (size_t j = 0; j < orders.size(); ++j)
        std::copy_n(from.block(b) + from.space().first_row(2 * j + part), orders[j] + from.space().stages,
                    to.block(b) + to.space().first_row(j));
    }
  }
  return make_solution(std::move(data));
}

}  // namespace

void require_complex_linear(const Form& form, const Shape& shape) {
  const std::vector<size_t>& listed = shape.complex.unknowns;
  bool are_pairs = form.orders.size() % 2 == 0;
  for (size_t j = 0; j < form.orders.size() && are_pairs; j += 2) {
    const bool is_auxiliary = j + shape.auxiliary >= form.orders.size();
    if (!is_auxiliary && std::find(listed.begin(), listed.end(), j) == listed.end())
      throw InvalidInput("in a complex eigenvalue problem, every unknown must be complex");
    are_pairs = form.orders[j] == form.orders[j + 1];
  }
  const size_t index = eigenvalue_index(shape);
  const auto is_linear = [&](const Numbers& expressions) {
    return rotate_into_each_other(expressions, form) &&
           (index + 1 == shape.parameters.size() || is_analytic_in(index, expressions, form));
  };
  if (are_pairs && is_linear(form.equations) && is_linear(form.conditions)) return;
  throw InvalidInput(
      "a complex eigenvalue problem must be linear and homogeneous over the complex numbers; if it takes "
      "conj, re or im of an unknown or of the eigenvalue, make the real and the imaginary part two real "
      "unknowns");
}

void complexify(Form& form, Shape& shape) {
  const Form real = form;
  for (const auto list : {&Form::equations, &Form::conditions}) {
    (form.*list).resize(2 * (real.*list).size());
    for (size_t part = 0; part < 2; ++part) {
      const Numbers own = in_copy(real.*list, 2, part, *form.graph);
      for (size_t e = 0; e < own.size(); ++e) (form.*list)[2 * e + part] = own[e];
    }
  }
  copy_unknowns(2, form);
  form.closing *= 2;
  shape.orders = form.orders;
  shape.auxiliary *= 2;
  shape.names.clear();
  shape.bounds.clear();
}

void split_parts(Eigenpair& pair) {
  pair.imaginary_part = part_of(Access::data(pair.function), 1);
  pair.function = part_of(Access::data(pair.function), 0);
}

/// F(lambda + i s) u = sum over k of s^k / k! F^(k)(lambda) i^k u
void add_imaginary_part(size_t parameter, const Number& part, Form& form) {
  for (Numbers* list : {&form.equations, &form.conditions}) {
    Numbers terms = *list;
    for (size_t k = 1; k <= highest_eigenvalue_degree; ++k) {
      for (Number& term : terms) term = slope_by_parameter(term, parameter, *form.graph);
      terms = times_i(terms, *form.graph);
      for (size_t e = 0; e < terms.size(); ++e) (*list)[e] += terms[e] *= part / static_cast<double>(k);
    }
  }
}

}  // namespace bvpkit::detail
