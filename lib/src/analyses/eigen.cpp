#include "bvpkit/eigen.hpp"

#include <algorithm>
#include <cmath>

#include "analyses/eigen_complex.hpp"
#include "analyses/eigen_outputs.hpp"
#include "analyses/eigen_power_ends.hpp"
#include "analyses/eigen_refinement.hpp"
#include "base/floating_point.hpp"
#include "base/text.hpp"
#include "bvpkit/error.hpp"
#include "collocation/accuracy.hpp"
#include "collocation/solution_data.hpp"
#include "solve/infinite_reach.hpp"
#include "solve/settings.hpp"
#include "solve/table_check.hpp"
#include "solve/time_limit.hpp"

namespace bvpkit {
namespace {

constexpr std::size_t most_eigenvalues = 100, most_skipped = 10'000;
/// An imaginary part within this multiple of the estimated error is taken for that error.
constexpr double real_within = 4;
/// So is that of a function, within this share of its tolerance. The other shares leave so much.
constexpr double real_function_share = 0.1;

void check_request(const EigenRequest& request, const Options& options) {
  if (request.count == 0 || request.count > most_eigenvalues)
    throw InvalidInput("the number of eigenvalues must be from 1 to " + std::to_string(most_eigenvalues));
  if (request.skip > most_skipped)
    throw InvalidInput("at most " + std::to_string(most_skipped) +
                       " eigenvalues can be skipped; use a shift");
  if (!std::isfinite(request.shift.value_or(0)) || !std::isfinite(request.shift_imaginary))
    throw InvalidInput("the shift must be finite");
  if (request.shift && (request.skip > 0 || request.rightmost))
    throw InvalidInput(
        "a shift asks for the nearest eigenvalues, so it goes with neither skip nor rightmost");
  if (!options.adapt || !options.mesh.empty() || options.nodes == Nodes::spline)
    throw InvalidInput("eigenvalues need adaptive collocation on a mesh that the solver chooses");
}

double largest_value(const Solution& function, std::size_t unknowns) {
  std::vector<double> sizes;
  detail::measure_sizes(detail::Access::data(function).values, sizes);
  return *std::max_element(sizes.begin(), sizes.begin() + detail::signed_index(unknowns));
}

/// From the pencil that was solved to the problem that was stated.
void restore(const detail::EigenShape& shape, const EigenRequest& request, const Tolerance& tolerance,
             detail::FoundPair& pair) {
  if (request.rightmost) pair.value = 0.0 - pair.value;
  if (shape.parts == 1) return;
  pair.value += std::complex(0.0, shape.imaginary_origin);
  const double height = std::abs(pair.value.imag());
  if (height <= real_within * pair.error &&
      pair.error + height <= detail::eigenvalue_tolerance(tolerance, pair.value)) {
    pair.value.imag(0);
    pair.error += height;
  }
  if (!shape.is_complexified) return;
  detail::split_parts(pair);
  const double negligible = real_function_share * detail::function_tolerance(tolerance) *
                            largest_value(pair.function, shape.counted() / 2);
  if (pair.value.imag() == 0 && pair.partners.empty() &&
      largest_value(pair.imaginary_part, shape.counted() / 2) <= negligible)
    pair.imaginary_part = {};
}

EigenResult find_eigenpairs(const Problem& problem, const EigenRequest& request, const Options& options,
                            Work& work) {
  const detail::EigenForm own(problem, request.shift_imaginary);
  detail::check_eigen_outputs(problem);
  detail::FoundPairs found = detail::eigen_with_power_ends(own.form, own.shape, request, options, work);
  if (found.converged() && detail::is_infinite(own.form.interval)) {  // a table may end beyond the last cut
    Result first{.status = Status::converged, .solution = found.pairs[0].function};
    detail::check_tables(own.form, own.shape, options, false, first);
    if (!first.converged()) return {first.status, first.message};
  }
  for (detail::FoundPair& pair : found.pairs) restore(own.shape, request, options.tolerance, pair);
  std::stable_sort(found.pairs.begin(), found.pairs.end(),
                   [](const Eigenpair& a, const Eigenpair& b) { return a.value.real() < b.value.real(); });
  if (found.status != Status::cancelled) detail::add_eigen_outputs(problem, options, found, work);
  return {found.status, std::move(found.message), {found.pairs.begin(), found.pairs.end()}};
}

}  // namespace

EigenResult eigen(const Problem& problem, const EigenRequest& request, const Options& options) {
  const detail::DefaultArithmetic arithmetic;
  EigenRequest own = request;
  if (own.shift_imaginary != 0) own.shift = own.shift.value_or(0);
  check_request(own, options);
  detail::validate(options, problem.shape());
  // They are about the user's unknowns, of which the solves have copies.
  Options plain = options;
  plain.tolerance_for.clear();
  Work work;
  EigenResult result = detail::within_time_limit(options.time_limit,
                                                 [&] { return find_eigenpairs(problem, own, plain, work); });
  if (result.status == Status::timed_out) {
    result.message = "The time limit was reached" +
                     (result.pairs.empty() ? " before any eigenvalue was found."
                                           : " after " + detail::counted(result.pairs.size(), "eigenvalue") +
                                                 ", which may not have had their final checks.");
  }
  result.work = work;
  return result;
}

}  // namespace bvpkit
