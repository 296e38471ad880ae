#include "analyses/eigen_refinement.hpp"

#include <cmath>
#include <numbers>

#include "base/elimination.hpp"
#include "bvpkit/solve.hpp"
#include "collocation/accuracy.hpp"
#include "collocation/solution_data.hpp"
#include "collocation/transfer.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

/// Of the tolerance. The rest is left for combining the basis and normalising the functions.
constexpr double cluster_solve_share = 0.4;

/// The integral of the products of the unknowns, each times its weight.
double inner_product(const Piecewise& a, const Piecewise& b, std::span<const double> weights) {
  double total = 0;
  for (size_t i = 0; i < a.mesh().intervals(); ++i) {
    for (size_t j = 0; j < weights.size(); ++j) {
      const auto first = a.series(i, j, 0);
      const auto second = b.series(i, j, 0);
      const double factor = weights[j] * weights[j] * a.mesh().width(i);
      for (size_t l = 0; l < first.size; ++l)
        total += factor * first.term[l] * second.term[l] / static_cast<double>(2 * l + 1);
    }
  }
  return total;
}

/// The weights of the unknowns that tell the functions of a cluster apart. Those of a polynomial problem can
/// agree in all that count, and then differ in the powers of the eigenvalue.
std::vector<double> telling_weights(const Cluster& cluster, size_t counted, size_t first_power) {
  std::vector<double> largest;
  for (const Piecewise& function : cluster.functions) {
    std::vector<double> sizes;
    measure_sizes(function, sizes);
    largest.resize(sizes.size());
    for (size_t j = 0; j < sizes.size(); ++j) largest[j] = std::max(largest[j], sizes[j]);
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
  Subspace(const Pencil& pencil, const Shape& shape, const Cluster& cluster)
      : pencil_(pencil),
        shape_(shape),
        counted_(shape.orders.size() - shape.auxiliary),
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
    form.orders.clear();
    for (const size_t order : pencil_.a.orders) form.orders.insert(form.orders.end(), copies_, order);
    for (const auto part : {&Form::equations, &Form::conditions}) {
      Numbers& expressions = form.*part;
      expressions.clear();
      for (size_t i = 0; i < (pencil_.a.*part).size(); ++i) {
        for (size_t c = 0; c < copies_; ++c) {
          Number& total = expressions.emplace_back(in_copy((pencil_.a.*part)[i], c));
          for (size_t r = 0; r < copies_; ++r)
            total += in_copy((pencil_.b.*part)[i], r) *
                     (at(block_, r, c) + unit * graph.parameter(r * copies_ + c));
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

  [[nodiscard]] size_t counted() const { return counted_; }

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

  [[nodiscard]] Number in_copy(const Number& expression, size_t copy) const {
    Graph& graph = *pencil_.a.graph;
    return rewrite(expression, [&](const Node& leaf) -> std::optional<Number> {
      if (leaf.op == Op::sample) return graph.sample(graph.point(leaf), leaf.a * copies_ + copy, leaf.b);
      if (leaf.op == Op::unknown)
        return graph.unknown(leaf.a * copies_ + copy, leaf.b, static_cast<Scope>(leaf.c));
      return std::nullopt;
    });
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
      // No wave has its zeros at both of these in every interval.
      for (const double s : {2 - std::numbers::phi, 1 / std::numbers::sqrt2}) {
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
  const Shape& shape_;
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

double distance_to_nearest(Complex value, const std::optional<Spectrum>& spectrum) {
  return spectrum ? (spectrum->values.array() - value).abs().minCoeff() : unbounded;
}

}  // namespace

EigenResult refine_cluster(const Pencil& pencil, const Shape& shape, const Options& options,
                           const Cluster& cluster) {
  const Subspace subspace(pencil, shape, cluster);
  const double size = std::abs(cluster.values[0]);
  const double allowed = options.tolerance.absolute + options.tolerance.relative * size;
  const double tolerance = function_tolerance(options.tolerance);
  const double unit =
      std::min(allowed / tolerance, size + cluster.isolation) / static_cast<double>(cluster.functions.size());
  const Problem problem = subspace.problem(unit);
  Options own = options;
  own.tolerance = cluster_solve_share * tolerance;
  own.tolerance_for.clear();
  own.guess = subspace.guess(problem.shape(), std::max(options.stages, options.custom_nodes.size()));
  own.intervals = 0;
  own.strategies = false;
  if (own.stages == 0 && own.nodes != Nodes::custom) own.stages = cluster.functions[0].space().stages;
  const Result solved = solve(problem, own);
  EigenResult result{solved.status, solved.message, {}, solved.work};
  if (!solved.converged()) return result;

  const Matrix matrix = subspace.matrix(solved.solution.parameters(), unit);
  const Matrix error = subspace.matrix(solved.solution.parameter_errors(), unit) -
                       subspace.matrix(std::vector<double>(problem.shape().parameters.size()), unit);
  const double rounding = epsilon * (4 * size + solved.conditioning * unit);
  const std::optional<Spectrum> spectrum = spectrum_of(matrix, true);
  if (!spectrum) return {Status::singular, "Its eigenvalues could not be separated.", {}, solved.work};
  // Perturbing the matrix shows how sensitive its eigenvalues are, which matters if it is nearly defective.
  const std::optional<Spectrum> perturbed =
      spectrum_of(matrix - error + Matrix::Constant(matrix.rows(), matrix.cols(), rounding), false);
  const bool is_multiple =
      (matrix - matrix(0, 0) * Matrix::Identity(matrix.rows(), matrix.cols())).norm() < 0.5 * allowed;
  for (Eigen::Index c = 0; c < matrix.rows(); ++c) {
    const Complex value = spectrum->values(c);
    const bool is_real = is_multiple || value.imag() == 0;
    const Eigen::Index first = value.imag() < 0 && !is_real ? c - 1 : c;
    const SolutionData& joint = Access::data(solved.solution);
    std::vector<SolutionData> parts{subspace.combination(
        joint, is_multiple ? Vector(Vector::Unit(matrix.rows(), c)) : Vector(spectrum->vectors.col(first)))};
    if (!is_real)
      parts.push_back(subspace.combination(joint, (first == c ? 1 : -1) * spectrum->vectors.col(first + 1)));
    normalise(parts, subspace.counted());
    Eigenpair& pair = result.pairs.emplace_back();
    pair.value = is_real ? value.real() : value;
    pair.error = std::max(distance_to_nearest(value, perturbed), rounding) + std::abs(pair.value - value);
    pair.function = make_solution(std::move(parts[0]));
    if (!is_real) pair.imaginary_part = make_solution(std::move(parts[1]));
    const auto is_origin = [&](Complex rough) {
      return std::abs(rough - Complex(value.real(), std::abs(value.imag()))) < 0.5 * cluster.isolation;
    };
    if (std::none_of(cluster.values.begin(), cluster.values.end(), is_origin)) {
      return {Status::newton_failed, "It moved towards a neighbour when it was refined.", {}, solved.work};
    }
    if (pair.error > allowed)
      return {Status::limited_by_rounding, "It is too sensitive for this tolerance.", {}, solved.work};
  }
  return result;
}

}  // namespace bvpkit::detail
