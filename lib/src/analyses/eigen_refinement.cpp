#include "analyses/eigen_refinement.hpp"

#include <cmath>

#include "analyses/eigen_basis.hpp"
#include "base/elimination.hpp"
#include "base/text.hpp"
#include "bvpkit/solve.hpp"
#include "collocation/accuracy.hpp"
#include "collocation/solution_data.hpp"
#include "collocation/transfer.hpp"

namespace bvpkit::detail {
namespace {

/// Of the tolerance. The rest is left for combining the basis and normalising the functions.
constexpr double cluster_solve_share = 0.4;

/// An eigenvalue that changes this many times as much as its matrix counts as defective. A simple one of a
/// normal matrix changes by at most as much.
constexpr double defective_factor = 30;

/// The integral of an unknown of one function times an unknown of another.
double product_of(const Piecewise& a, size_t in_a, const Piecewise& b, size_t in_b) {
  double total = 0;
  for (size_t i = 0; i < a.mesh().intervals(); ++i) {
    const auto first = a.series(i, in_a, 0);
    const auto second = b.series(i, in_b, 0);
    for (size_t l = 0; l < first.size; ++l)
      total += a.mesh().width(i) * first.term[l] * second.term[l] / static_cast<double>(2 * l + 1);
  }
  return total;
}

/// The integral of the products of the unknowns, each times its weight.
double inner_product(const Piecewise& a, const Piecewise& b, std::span<const double> weights) {
  double total = 0;
  for (size_t j = 0; j < weights.size(); ++j) total += weights[j] * weights[j] * product_of(a, j, b, j);
  return total;
}

/// The weights of the unknowns that tell the functions of a cluster apart. Those of a polynomial problem can
/// agree in all that count, and then differ in the powers of the eigenvalue.
std::vector<double> telling_weights(const Cluster& cluster, size_t counted, size_t first_power) {
  std::vector<double> largest;
  for (const Piecewise& function : cluster.functions) {
    std::vector<double> sizes;
    measure_sizes(function, sizes);
    largest.resize(function.layout().unknowns());
    for (size_t j = 0; j < largest.size(); ++j) largest[j] = std::max(largest[j], sizes[j]);
  }
  const double size = *std::max_element(largest.begin(), largest.begin() + signed_index(counted));
  std::vector<double> weights(counted, 1);
  weights.resize(largest.size());
  for (size_t j = first_power; j < weights.size() && cluster.functions.size() > 1; ++j)
    weights[j] = largest[j] > 0 ? size / largest[j] : 0;
  return weights;
}

void scale(Piecewise& x, double factor) { x.set_sum(Piecewise(x.shared_mesh(), x.space()), factor, x); }

/// Each unknown of the pencil becomes `copies` consecutive ones, one for each function of the basis.
class Subspace {
 public:
  Subspace(const Pencil& pencil, const EigenShape& shape, const Cluster& cluster)
      : pencil_(pencil),
        shape_(shape),
        counted_(shape.counted()),
        copies_(cluster.functions.size()),
        weights_(telling_weights(cluster, counted_, pencil.first_power)),
        basis_(cluster.functions),
        block_(zero_matrix(copies_, copies_)) {
    size_t c = 0;
    for (const Complex value : cluster.values) {
      at(block_, c, c) = value.real();
      if (value.imag() != 0) {
        block_.block(signed_index(c), signed_index(c), 2, 2) << value.real(), value.imag(), -value.imag(),
            value.real();
        ++c;
      }
      ++c;
    }
    orthogonalise();
  }

  /// The matrix is `block_` plus `unit` times the parameters.
  [[nodiscard]] Problem problem(double unit) const {
    Form form = pencil_.a;
    Graph& graph = *form.graph;
    form.parameters.assign(copies_ * copies_, 0);
    copy_unknowns(copies_, form);
    for (const auto part : {&Form::equations, &Form::conditions}) {
      Numbers& expressions = form.*part;
      expressions.assign(expressions.size() * copies_, 0);
      for (size_t r = 0; r < copies_; ++r) {
        const Numbers a = in_copy(pencil_.a.*part, copies_, r, graph);
        const Numbers b = in_copy(pencil_.b.*part, copies_, r, graph);
        for (size_t i = 0; i < a.size(); ++i) {
          expressions[i * copies_ + r] += a[i];
          for (size_t c = 0; c < copies_; ++c)
            expressions[i * copies_ + c] +=
                b[i] * (at(block_, r, c) + unit * graph.parameter(r * copies_ + c));
        }
      }
    }
    for (const Sample& anchor : anchors()) {
      for (size_t c = 0; c < copies_; ++c) {
        form.conditions.push_back(graph.sample(anchor.point, anchor.unknown * copies_ + c, 0) -
                                  basis_[c](anchor.point, anchor.unknown));
      }
    }
    Shape shape{form.interval,
                form.orders,
                form.parameters,
                form.breakpoints,
                {},
                form.orders.size() - counted_ * copies_,
                {},
                shape_.variable};
    return Access::make_problem(std::move(shape), std::make_shared<const Form>(std::move(form)));
  }

  /// On a mesh that gives a wave at least as many nodes as the survey's, if an interval has `stages` of them.
  /// On a coarser one, the nearest discrete eigenvalue may be another one.
  [[nodiscard]] Solution guess(const Shape& shape, size_t stages) const {
    Piecewise x(basis_[0].shared_mesh(),
                {std::make_shared<Layout>(shape.orders, shape.parameters.size()), basis_[0].space().stages});
    for (size_t c = 0; c < copies_; ++c) {
      for_each_row(x, basis_[c], c,
                   [&](size_t b, size_t joint, size_t own) { x.block(b)[joint] = basis_[c].block(b)[own]; });
    }
    for (; stages > 0 && stages < x.space().stages; stages *= 2)
      x = transfer(x, halve(x.mesh(), [](size_t) { return true; }), x.space());
    return make_solution({std::move(x), {}, shape.orders.size(), shape.parameters.size(), {}});
  }

  [[nodiscard]] Matrix matrix(const std::vector<double>& parameters, double unit) const {
    return block_ +
           unit * Eigen::Map<const Matrix>(parameters.data(), block_.rows(), block_.cols()).transpose();
  }

  /// A combination of the copies, with its error.
  [[nodiscard]] SolutionData combination(const SolutionData& joint, const Vector& weights) const {
    SolutionData data{{}, {}, shape_.orders.size(), 0, {}};
    for (const auto part : {&SolutionData::values, &SolutionData::error}) {
      const Piecewise& from = joint.*part;
      Piecewise& to = data.*part =
                          Piecewise(from.shared_mesh(), {basis_[0].space().layout, from.space().stages});
      for (size_t c = 0; c < copies_; ++c) {
        for_each_row(from, to, c, [&](size_t b, size_t row, size_t own) {
          to.block(b)[own] += weights(signed_index(c)) * from.block(b)[row];
        });
      }
    }
    return data;
  }

  /// Of the copies, as complex functions. Those of a polynomial problem can agree, and then differ in their
  /// products with the powers of the matrix.
  [[nodiscard]] Eigen::MatrixXcd complex_products(const Piecewise& joint, const Matrix& matrix,
                                                  double unit) const {
    Matrix real = zero_matrix(copies_, copies_);
    Matrix mixed = real;
    for (size_t r = 0; r < copies_; ++r) {
      for (size_t c = 0; c < copies_; ++c) {
        for (size_t j = 0; j < counted_; ++j) {
          at(real, r, c) += product_of(joint, j * copies_ + r, joint, j * copies_ + c);
          if (j % 2 == 0) at(mixed, r, c) += product_of(joint, j * copies_ + r, joint, (j + 1) * copies_ + c);
        }
      }
    }
    const Matrix step = matrix / (matrix.norm() + unit);
    for (size_t k = 1; k < highest_eigenvalue_degree && pencil_.first_power < pencil_.a.orders.size(); ++k) {
      for (Matrix* part : {&real, &mixed}) *part += Matrix(step.transpose() * *part * step);
    }
    Eigen::MatrixXcd products = real;
    products.imag() = mixed - mixed.transpose();
    return products;
  }

 private:
  template <class Visit>
  void for_each_row(const Piecewise& joint, const Piecewise& single, size_t copy, Visit visit) const {
    for (size_t b = 0; b < joint.mesh().blocks(); ++b) {
      for (size_t j = 0; j < single.layout().unknowns(); ++j) {
        for (size_t r = 0; r < single.layout().order(j) + single.space().stages; ++r) {
          visit(b, joint.space().first_row(j * copies_ + copy) + r, single.space().first_row(j) + r);
        }
      }
    }
  }

  /// Gram-Schmidt, with each function scaled to a largest value of 1. The block follows the change of basis.
  void orthogonalise() {
    for (size_t c = 0; c < copies_; ++c) {
      const Eigen::Index own = signed_index(c);
      for (size_t r = 0; r < c; ++r) {
        const double share =
            inner_product(basis_[r], basis_[c], weights_) / inner_product(basis_[r], basis_[r], weights_);
        basis_[c].set_sum(basis_[c], -share, basis_[r]);
        block_.col(own) -= share * block_.col(signed_index(r));
        block_.row(signed_index(r)) += share * block_.row(own);
      }
      std::vector<double> sizes;
      measure_sizes(basis_[c], sizes);
      double size = 0;
      for (size_t j = 0; j < weights_.size(); ++j) size = std::max(size, weights_[j] * sizes[j]);
      scale(basis_[c], 1 / size);
      block_.col(own) /= size;
      block_.row(own) *= size;
    }
  }

  /// As many unknowns at points as there are functions, at which those differ most.
  [[nodiscard]] std::vector<Sample> anchors() const {
    const Mesh& mesh = basis_[0].mesh();
    std::vector<Sample> samples;
    for (size_t i = 0; i < mesh.intervals(); ++i) {
      for (const double s : anchor_positions) {
        for (size_t j = 0; j < weights_.size(); ++j) {
          if (weights_[j] > 0) samples.push_back({mesh[i] + s * mesh.width(i), j, 0});
        }
      }
    }
    Matrix values = zero_matrix(samples.size(), copies_);
    for (size_t s = 0; s < samples.size(); ++s) {
      const auto [point, unknown, derivative] = samples[s];
      // A value in the tiny intervals at a singular end would hardly fix the function.
      const double weight = weights_[unknown] * std::pow(mesh.width(mesh.find(point)), 0.25);
      for (size_t c = 0; c < copies_; ++c) at(values, s, c) = weight * basis_[c](point, unknown);
    }
    values /= values.cwiseAbs().maxCoeff();
    std::vector<Sample> chosen;
    const Matrix sizes = Matrix::Ones(values.rows(), values.cols());
    for (const auto& pivot : Elimination(values, sizes, copies_).eliminate({0, samples.size()}, {0, copies_}))
      chosen.push_back(samples[pivot.row]);
    return chosen;
  }

  const Pencil& pencil_;
  const EigenShape& shape_;
  size_t counted_, copies_;
  std::vector<double> weights_;
  std::vector<Piecewise> basis_;
  Matrix block_;
};

/// Scales to an integral of 1, and so that the first sizeable value is positive.
void normalise(std::vector<SolutionData>& parts, size_t unknowns) {
  double squares = 0;
  for (const SolutionData& part : parts)
    squares += inner_product(part.values, part.values, std::vector<double>(unknowns, 1));
  const Piecewise& x = parts[0].values;
  std::vector<double> sizes;
  measure_sizes(x, sizes);
  double first = 0;
  for (size_t q = 0; q < 4 * x.mesh().intervals() && std::abs(first) < 0.1 * sizes[0]; ++q)
    first = x.value(q / 4, 0.25 * static_cast<double>(q % 4), 0);
  for (SolutionData& part : parts) {
    for (Piecewise* pieces : {&part.values, &part.error})
      scale(*pieces, std::copysign(1 / std::sqrt(squares), first));
  }
}

/// Turns a complex function u so that the integral of u^2 is positive, which makes its real part as large as
/// can be. Later unknowns weigh less, so that those of (u, i u) do not cancel.
void turn_phase(const Subspace& subspace, const SolutionData& joint, const EigenShape& shape,
                Combination& combination) {
  const Piecewise real = subspace.combination(joint, combination.real).values;
  const Piecewise imaginary = subspace.combination(joint, combination.imaginary).values;
  std::vector<double> weights(shape.counted());
  for (size_t j = 0; j < weights.size(); j += shape.parts) weights[j] = 1 / static_cast<double>(j + 1);
  const double angle =
      -std::atan2(2 * inner_product(real, imaginary, weights),
                  inner_product(real, real, weights) - inner_product(imaginary, imaginary, weights)) /
      2;
  const Vector turned = std::cos(angle) * combination.real - std::sin(angle) * combination.imaginary;
  combination.imaginary = std::sin(angle) * combination.real + std::cos(angle) * combination.imaginary;
  combination.real = turned;
}

FoundPair pair_of(const Subspace& subspace, const SolutionData& joint, const EigenShape& shape,
                  Combination combination) {
  const bool is_complex = combination.imaginary.size() > 0;
  if (is_complex) turn_phase(subspace, joint, shape, combination);
  std::vector<SolutionData> parts{subspace.combination(joint, combination.real)};
  if (is_complex && shape.parts == 1) parts.push_back(subspace.combination(joint, combination.imaginary));
  normalise(parts, shape.counted());
  FoundPair pair{{combination.value, combination.error, make_solution(std::move(parts[0]))}};
  if (parts.size() > 1) pair.imaginary_part = make_solution(std::move(parts[1]));
  return pair;
}

double distance_to_nearest(Complex value, const std::optional<Spectrum>& spectrum) {
  return spectrum ? (spectrum->values.array() - value).abs().minCoeff() : unbounded;
}

void note_partners(double allowed, std::vector<FoundPair>& pairs) {
  for (FoundPair& pair : pairs) {
    for (const FoundPair& other : pairs) {
      if (&other != &pair && std::abs(other.value - pair.value) < allowed)
        pair.partners.push_back(other.function);
    }
  }
}

}  // namespace

FoundPairs refine_cluster(const Pencil& pencil, const EigenShape& shape, const Options& options,
                          const Cluster& cluster, Work& work) {
  const Subspace subspace(pencil, shape, cluster);
  const Complex rough = cluster.values[0];
  const double size = std::abs(rough);
  // It is not known yet which of a conjugate pair belongs to the problem.
  const double allowed = eigenvalue_tolerance(
      options.tolerance, {rough.real(), std::abs(rough.imag()) - std::abs(shape.imaginary_origin)});
  const double tolerance = function_tolerance(options.tolerance);
  const double unit =
      std::min(allowed / tolerance, size + cluster.isolation) / static_cast<double>(cluster.functions.size());
  const Problem problem = subspace.problem(unit);
  Options own = options;
  own.tolerance = cluster_solve_share * tolerance / static_cast<double>(shape.parts);
  own.tolerance_for.clear();
  own.guess = subspace.guess(problem.shape(), std::max(options.stages, options.custom_nodes.size()));
  own.intervals = 0;
  own.strategies = false;
  if (own.stages == 0 && own.nodes != Nodes::custom) own.stages = cluster.functions[0].space().stages;
  const Result solved = solve(problem, own);
  work += solved.work;
  FoundPairs result{solved.status, solved.message};
  if (!solved.converged()) return result;

  const SolutionData& joint = Access::data(solved.solution);
  const Matrix matrix = subspace.matrix(solved.solution.parameters(), unit);
  const Matrix error = subspace.matrix(solved.solution.parameter_errors(), unit) -
                       subspace.matrix(std::vector<double>(problem.shape().parameters.size()), unit);
  const double rounding = epsilon * (4 * size + solved.conditioning * unit);
  const std::optional<std::vector<Combination>> combinations =
      shape.parts == 1
          ? real_combinations(matrix, allowed / 2)
          : complex_combinations(matrix, subspace.complex_products(joint.values, matrix, unit), allowed / 2);
  if (!combinations) return {Status::singular, "Its eigenvalues could not be separated."};
  // Perturbing the matrix shows how sensitive its eigenvalues are, which matters if it is nearly defective.
  const std::optional<Spectrum> perturbed =
      spectrum_of(matrix - error + Matrix::Constant(matrix.rows(), matrix.cols(), rounding), false);
  for (const Combination& combination : *combinations) {
    const Complex value = combination.value;
    const auto is_origin = [&](Complex start) {
      return std::abs(start - Complex(value.real(), std::abs(value.imag()))) < 0.5 * cluster.isolation;
    };
    if (std::none_of(cluster.values.begin(), cluster.values.end(), is_origin))
      return {Status::newton_failed, "It moved towards a neighbour when it was refined."};
    FoundPair& pair = result.pairs.emplace_back(pair_of(subspace, joint, shape, combination));
    pair.error += std::max(distance_to_nearest(value, perturbed), rounding);
    if (pair.error <= allowed) continue;
    if (!(pair.error > defective_factor * (error.norm() + rounding)))
      return {Status::limited_by_rounding, "It is too sensitive for this tolerance."};
    return {Status::limited_by_rounding,
            "It is multiple and defective, or nearly so, and is determined only to about " +
                text(pair.error, 2) + "."};
  }
  note_partners(allowed, result.pairs);
  return result;
}

}  // namespace bvpkit::detail
