#include "collocation/nodes.hpp"

#include <algorithm>
#include <boost/math/special_functions/jacobi.hpp>
#include <boost/math/special_functions/legendre.hpp>
#include <boost/math/tools/toms748_solve.hpp>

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
    boost::uintmax_t iterations = 100;
    const auto [low, high] =
        boost::math::tools::toms748_solve(jacobi, brackets[i], brackets[i + 1], narrow, iterations);
    zeros.push_back((low + high) / 2);
  }
  return zeros;
}

}  // namespace

std::vector<double> make_nodes(Nodes family, size_t count) {
  std::vector<Real> points;
  if (family == Nodes::equidistant) {
    for (size_t j = 1; j <= count; ++j)
      points.push_back(2 * static_cast<Real>(j) / static_cast<Real>(count + 1) - 1);
  } else if (family == Nodes::radau) {
    points = jacobi_zeros(count - 1, 0);
    points.push_back(1);
  } else if (family == Nodes::lobatto) {
    points = jacobi_zeros(count - 2, 1);
    points.insert(points.begin(), -1);
    points.push_back(1);
  } else {
    points = legendre_zeros(count);
  }
  std::vector<double> nodes(count);
  std::transform(points.begin(), points.end(), nodes.begin(),
                 [](Real x) { return static_cast<double>((x + 1) / 2); });
  return nodes;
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

}  // namespace bvpkit::detail
