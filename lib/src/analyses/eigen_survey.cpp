#include "analyses/eigen_survey.hpp"

#include <algorithm>
#include <cmath>

#include "analyses/shift_invert.hpp"
#include "model/rewrite.hpp"

namespace bvpkit::detail {
namespace {

using Candidates = std::vector<ShiftInvert::Candidate>;
constexpr size_t stages = 8;
constexpr size_t largest_matrix = 1400;
constexpr double resolved = 1e-4;
/// Beyond those requested, so that the last cluster is whole.
constexpr size_t spare = 2;

size_t multiplicity(std::complex<double> value) { return value.imag() != 0 ? 2 : 1; }

/// From a point to the candidate that has `nearer` others before it, or to the farthest.
double nth_distance(const Candidates& candidates, std::complex<double> point, size_t nearer) {
  std::vector<double> distances;
  for (const auto& candidate : candidates) distances.push_back(std::abs(candidate.value - point));
  std::sort(distances.begin(), distances.end());
  return distances[std::min(nearer, distances.size() - 1)];
}

/// A condition that mixes derivatives can bind a mode in a layer, which a uniform mesh would not even hint
/// at.
MeshPtr first_mesh(const Pencil& pencil, const Plan& plan, size_t count, size_t intervals) {
  std::vector<RefinementPoint> refinements = plan.mesh.refinements;
  const Form form = pencil.at(1);
  for (const Number& condition : form.conditions) {
    const std::vector<NodeId> samples = nodes_of(Op::sample, {&condition, 1});
    if (samples.size() < 2) continue;
    const double point = form.graph->point((*form.graph)[samples[0]]);
    if (point == form.graph->point((*form.graph)[samples[1]]))
      refinements.push_back({point, 1e-5 * form.length()});
  }
  return refined(*uniform_mesh(plan.mesh.fixed, std::max({lanes, (count + spare) * 3 / 4, intervals})), 1,
                 plan.mesh, refinements);
}

/// Far eigenvalues are often artefacts of the mesh or of rounding. One counts if other stages have it too.
void drop_artefacts(Candidates& candidates, const Pencil& pencil, const MeshPtr& mesh,
                    const EigenRequest& request, double shift) {
  const double near = 10 * nth_distance(candidates, shift, request.count + spare);
  std::optional<Candidates> others;
  std::erase_if(candidates, [&](const ShiftInvert::Candidate& candidate) {
    if (std::abs(candidate.value - shift) <= near || candidate.value.real() > shift + near) return false;
    if (!others) others = ShiftInvert(pencil, mesh, stages + 1, shift).solve(false).value_or(Candidates());
    return std::none_of(others->begin(), others->end(), [&](const ShiftInvert::Candidate& other) {
      return std::abs(other.value - candidate.value) < 1e-3 * std::abs(candidate.value - shift);
    });
  });
}

/// The first candidates, with close ones together.
std::vector<Cluster> cluster(const Candidates& candidates, const EigenRequest& request,
                             ShiftInvert& spectrum) {
  // Close means against the room that several neighbours take, so a few together are still a cluster.
  const auto reach_of = [&](std::complex<double> value) {
    constexpr size_t neighbours = 8;
    return 5e-4 * nth_distance(candidates, value, neighbours) + 1e-7 * std::abs(value - spectrum.shift());
  };
  std::vector<Cluster> clusters;
  std::vector<char> taken(candidates.size());
  for (size_t first = 0, found = 0; first < candidates.size() && found < request.count; ++first) {
    if (taken[first] != 0) continue;
    Cluster& next = clusters.emplace_back();
    const double reach = reach_of(candidates[first].value);
    for (size_t c = first; c < candidates.size(); ++c) {
      const auto& [value, column] = candidates[c];
      const auto is_close = [&, &value = value](std::complex<double> member) {
        return std::abs(member - value) < reach;
      };
      if (taken[c] != 0 || (c > first && std::none_of(next.values.begin(), next.values.end(), is_close)))
        continue;
      taken[c] = 1;
      next.values.push_back(value);
      for (size_t part = 0; part < multiplicity(value); ++part)
        next.functions.push_back(spectrum.function(column + part));
    }
    found += next.functions.size();
    for (const auto& candidate : candidates) {
      if (std::find(next.values.begin(), next.values.end(), candidate.value) != next.values.end()) continue;
      for (const std::complex<double> member : next.values)
        next.isolation = std::min(next.isolation, std::abs(candidate.value - member));
    }
  }
  return clusters;
}

void mark_unresolved(const Piecewise& function, size_t unknowns, double threshold, std::vector<char>& marks) {
  std::vector<double> sizes;
  measure_sizes(function, sizes);
  const double largest_size =
      *std::max_element(sizes.begin(), sizes.begin() + static_cast<std::ptrdiff_t>(unknowns));
  for (size_t j = 0; j < unknowns; ++j) {
    for (size_t i = 0; i < marks.size(); ++i) {
      if (function.last_terms(i, j) > threshold * std::max(sizes[j], 1e-4 * largest_size)) marks[i] = 1;
    }
  }
}

}  // namespace

Survey survey_spectrum(const Pencil& pencil, const Plan& plan, const EigenRequest& request, size_t unknowns,
                       size_t intervals) {
  constexpr int most_rounds = 40;
  MeshPtr mesh = first_mesh(pencil, plan, request.count, intervals);
  int moves = 0;
  double target = request.shift.value_or(0);
  for (int round = 0; round < most_rounds && mesh; ++round) {
    ShiftInvert spectrum(pencil, mesh, stages, target);
    if (spectrum.size() > largest_matrix ||
        mesh->intervals() > Model(pencil.a).most_intervals(stages, Estimator::defect_correction))
      break;
    std::optional<Candidates> candidates = spectrum.solve(true);
    if (!candidates) return {Status::singular, {}};
    if (!request.shift && !candidates->empty())
      drop_artefacts(*candidates, pencil, mesh, request, spectrum.shift());
    if (candidates->empty()) return {};
    std::sort(candidates->begin(), candidates->end(), [&](const auto& a, const auto& b) {
      return rank_of(a.value, request) < rank_of(b.value, request);
    });
    // An eigenvalue much nearer to the shift than a wanted one drowns that one's function in rounding.
    const double nearest = nth_distance(*candidates, spectrum.shift(), 0);
    double farthest = 0;
    for (size_t c = 0; c < std::min(request.count, candidates->size()); ++c)
      farthest = std::max(farthest, std::abs((*candidates)[c].value - spectrum.shift()));
    if (farthest > 1e6 * nearest && ++moves <= 3) {
      target -= 1.37e-5 * farthest;
      continue;
    }
    Survey survey{Status::converged, cluster(*candidates, request, spectrum)};

    std::vector<char> marks(mesh->intervals());
    size_t listed = 0;
    for (const Cluster& wanted : survey.clusters) {
      for (const Piecewise& function : wanted.functions) mark_unresolved(function, unknowns, resolved, marks);
      listed += wanted.values.size();
    }
    // A poorly resolved neighbour may belong before the last one.
    for (size_t c = listed; c < std::min(listed + spare, candidates->size()); ++c) {
      mark_unresolved(spectrum.function((*candidates)[c].column), unknowns, 100 * resolved, marks);
    }
    if (std::find(marks.begin(), marks.end(), 1) == marks.end()) return survey;
    mesh = halve(*mesh, [&](size_t interval) { return marks[interval] != 0; });
  }
  return {Status::limit_reached, {}};
}

}  // namespace bvpkit::detail
