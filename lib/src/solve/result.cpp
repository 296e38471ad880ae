#include "bvpkit/result.hpp"

#include <cmath>

#include "base/text.hpp"

namespace bvpkit {

std::string_view to_string(Status status) {
  switch (status) {
    case Status::converged: return "converged";
    case Status::tolerance_not_met: return "tolerance_not_met";
    case Status::singular: return "singular";
    case Status::newton_failed: return "newton_failed";
    case Status::blow_up: return "blow_up";
    case Status::not_finite: return "not_finite";
    case Status::limited_by_rounding: return "limited_by_rounding";
    case Status::limit_reached: return "limit_reached";
    case Status::unsuitable_scheme: return "unsuitable_scheme";
    case Status::inconsistent_conditions: return "inconsistent_conditions";
    case Status::inconsistent_callable: return "inconsistent_callable";
    case Status::unsettled: return "unsettled";
    case Status::target_not_reached: return "target_not_reached";
    case Status::timed_out: return "timed_out";
    case Status::outside_table: return "outside_table";
    case Status::cancelled: break;
  }
  return "cancelled";
}

Work& Work::operator+=(const Work& other) {
  meshes += other.meshes;
  newton_iterations += other.newton_iterations;
  factorisations += other.factorisations;
  evaluations += other.evaluations;
  return *this;
}

std::string Result::summary() const {
  using detail::counted;
  std::string lines = std::string(to_string(status)) + ": " + message + "\n";
  if (!solution.empty())
    lines += counted(solution.intervals(), "interval") + " of " + counted(solution.stages(), "stage") + ", ";
  if (std::isfinite(estimated_error))
    lines += "estimated error " + detail::text(estimated_error, 2) + " of the tolerance, ";
  return lines + counted(work.meshes, "mesh") + ", " + counted(work.newton_iterations, "Newton iteration") +
         "\n";
}

}  // namespace bvpkit
