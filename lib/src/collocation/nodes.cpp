#include "collocation/nodes.hpp"

#include <algorithm>
#include <boost/math/special_functions/jacobi.hpp>
#include <boost/math/special_functions/legendre.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <cstdint>

#include "bvpkit/error.hpp"

namespace bvpkit::detail {
namespace {

using Real = long double;

/// All zeros of the Legendre polynomial, on [-1, 1].
std::vector<Real> legendre_zeros(size_t count) {
  std::vector<Real> zeros = boost::math::legendre_p_zeros<Real>(static_cast<int>(count));
  for (size_t i = zeros.size(); i-- > count % 2;) zeros.push_back(-zeros[i]);
  std::sort(zeros.begin(), zeros.end());
  return zeros;
}

/// The zeros of the Jacobi polynomial P^(1, beta). One lies between each two Gauss nodes of the next degree.
std::vector<Real> jacobi_zeros(size_t count, Real beta) {
  const std::vector<Real> brackets = legendre_zeros(count + 1);
  const auto jacobi = [&](Real x) {
    return boost::math::jacobi(static_cast<unsigned>(count), Real{1}, beta, x);
  };
  const auto narrow = [](Real low, Real high) {
    return high - low <= 4 * std::numeric_limits<Real>::epsilon();
  };
  std::vector<Real> zeros;
  for (size_t i = 0; i < count; ++i) {
    std::uintmax_t iterations = 100;
    const auto [low, high] =
        boost::math::tools::toms748_solve(jacobi, brackets[i], brackets[i + 1], narrow, iterations);
    zeros.push_back((low + high) / 2);
  }
  return zeros;
}

std::vector<double> on_unit_interval(const std::vector<Real>& points) {
  std::vector<double> nodes(points.size());
  std::transform(points.begin(), points.end(), nodes.begin(),
                 [](Real x) { return static_cast<double>((x + 1) / 2); });
  return nodes;
}

}  // namespace

std::vector<double> gauss_nodes(size_t count) { return on_unit_interval(legendre_zeros(count)); }

std::vector<double> radau_nodes(size_t count) {
  std::vector<Real> points = jacobi_zeros(count - 1, 0);
  points.push_back(1);
  return on_unit_interval(points);
}

std::vector<double> lobatto_nodes(size_t count) {
  std::vector<Real> points = jacobi_zeros(count - 2, 1);
  points.insert(points.begin(), -1);
  points.push_back(1);
  return on_unit_interval(points);
}

std::vector<double> equidistant_nodes(size_t count) {
  std::vector<Real> points;
  for (size_t j = 1; j <= count; ++j)
    points.push_back(2 * static_cast<Real>(j) / static_cast<Real>(count + 1) - 1);
  return on_unit_interval(points);
}

const NodeFamily& family_of(Nodes id) {
  for (const NodeFamily& family : node_families) {
    if (family.id == id) return family;
  }
  throw InvalidInput("the nodes name no family");
}

std::vector<double> quadrature_weights(const std::vector<double>& nodes) {
  std::vector<Real> weights(nodes.size());
  for (const Real x : legendre_zeros(nodes.size())) {
    const Real slope = boost::math::legendre_p_prime(static_cast<int>(nodes.size()), x);
    for (size_t j = 0; j < nodes.size(); ++j) {
      Real lagrange = 1;
      for (size_t i = 0; i < nodes.size(); ++i) {
        if (i != j) lagrange *= ((x + 1) / 2 - nodes[i]) / (static_cast<Real>(nodes[j]) - nodes[i]);
      }
      weights[j] += lagrange / ((1 - x * x) * slope * slope);
    }
  }
  std::vector<double> rounded(nodes.size());
  std::transform(weights.begin(), weights.end(), rounded.begin(),
                 [](Real w) { return static_cast<double>(w); });
  return rounded;
}

size_t quadrature_order(const std::vector<double>& nodes) {
  // Rounding the nodes moves a polynomial of degree 40 by up to 40^2 epsilon (Markov's inequality).
  constexpr double rounding = 1e-12;
  const std::vector<double> weights = quadrature_weights(nodes);
  size_t degree = nodes.size();
  for (; degree < 2 * nodes.size(); ++degree) {
    Real integral = 0;  // of a Legendre polynomial, so it should vanish
    double size = 0;
    for (size_t j = 0; j < nodes.size(); ++j) {
      integral += weights[j] * boost::math::legendre_p(static_cast<int>(degree), 2 * Real{nodes[j]} - 1);
      size += std::abs(weights[j]);
    }
    if (std::abs(integral) > rounding * size) break;
  }
  return degree;
}

}  // namespace bvpkit::detail

std::vector<bvpkit::NamedNodes> bvpkit::named_nodes() {
  std::vector<NamedNodes> named{{"automatic", Nodes::automatic}};
  for (const detail::NodeFamily& family : detail::node_families) named.push_back({family.name, family.id});
  named.push_back({"spline", Nodes::spline});
  return named;
}
