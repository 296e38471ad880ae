#include "analyses/eigen_survey.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analyses/condition_kind.hpp"
#include "analyses/power_end.hpp"
#include "analyses/pruefer.hpp"
#include "analyses/wall_modes.hpp"

namespace bvpkit::detail {
namespace {

using Candidate = ShiftInvert::Candidate;
using Candidates = std::vector<Candidate>;
using Found = ShiftInvert::Found;
using Outcome = Survey::Outcome;

constexpr size_t all_of_them = ~size_t{0};
/// The last Legendre terms of a resolved function. Its eigenvalue is then good to about their square.
constexpr double resolved = 1e-4;
/// The same for a function whose value only has to be in about the right place.
constexpr double roughly_resolved = 1e-2;
/// The limits of a survey: the sum of the orders and the unknowns, the collocation equations of a mesh, and
/// the meshes in a row that bring no progress.
constexpr size_t largest_symbol = 120, largest_mesh = 200'000;
constexpr int most_attempts = 60;
/// The eigenvalues that a slice aims at. Arnoldi's method costs their square, and a mesh a constant.
/// Empirical.
constexpr double slice_count = 10;
/// A slice of width 1 has its shift here, and asks for this radius. If the spectrum starts at its right end,
/// the radius is just within the margin of the Ritz values, and so takes the fewest steps.
constexpr double slice_centre = 0.4173, slice_radius = 0.51;
/// The share of its radius that a disc covers along the real axis. Neighbours then overlap up to 0.44 radii
/// from the axis, where conditions that are not self-adjoint put their eigenvalues.
constexpr double covered_share = 0.9;
/// The discs reach this much higher than the waves, which keeps the contour of the wall modes off them.
constexpr double height_margin = 1.25;
/// Of the sector that is searched if the waves rise without end. The eigenvalues of the potential i |t|^m lie
/// at 180 / (m + 2) degrees, which is at most 60.
constexpr double sector_slope = 2;
/// The steps in which they grow to reach a wall mode. After so many, one disc would hold over 1000
/// eigenvalues.
constexpr double height_factor = 3;
constexpr int most_raises = 9;
/// A mode decays at most as fast as the frozen equations' modes vary where they bind it. This factor is for
/// the constants that the argument leaves out.
constexpr double binding_margin = 100;
/// Beyond those wanted around a target, so that the last cluster is whole.
constexpr size_t spare_eigenvalues = 2;
/// They are not needed if no other lies within this multiple of the distance of the wanted ones. Far from an
/// isolated eigenvalue all others are about equally near, and would hardly converge.
constexpr double clear_gap = 2;
/// The shift keeps this share of a scale clear of the target, which may be an eigenvalue. No round number.
constexpr double clearance = 0.0371;
/// Beyond this multiple of the distance of the wanted values, a discrete one has to show that it is resolved.
constexpr double suspect_distance = 10;
/// Equal real parts, as under uniform damping, are ordered by this share of the imaginary part. Above the
/// rounding of a whole discrete spectrum.
constexpr double tie_share = 1e-8;
/// A sweep leaps to this many eigenvalues before the wanted ones, since the slice there passes about ten. It
/// does so if that spares as many again.
constexpr size_t leap_margin = 25;
/// Each try at the value to leap to takes a count. The secant rule needs two or three.
constexpr int most_leap_tries = 12;
/// The count must step up this near to an eigenvalue of the survey, as a share of the gap above that.
constexpr double count_accuracy = 0.025;

size_t count_in(const Candidates& candidates) {
  size_t count = 0;
  for (const Candidate& candidate : candidates) count += candidate.functions.size();
  return count;
}

/// The middle of the widest gap between real parts, within a range. Another mesh moves no value across it.
double widest_gap(const Candidates& candidates, double low, double high) {
  std::vector<double> parts{low, high};
  for (const Candidate& candidate : candidates)
    parts.push_back(std::clamp(candidate.value.real(), low, high));
  std::sort(parts.begin(), parts.end());
  size_t best = 0;
  for (size_t i = 1; i + 1 < parts.size(); ++i) {
    if (parts[i + 1] - parts[i] >= parts[best + 1] - parts[best]) best = i;
  }
  return (parts[best] + parts[best + 1]) / 2;
}

/// Whether the eigenvalue multiplies one unknown at most, and no derivative.
bool has_plain_weight(const FrozenPencil& sample) {
  const FrozenPencil::Columns columns(*sample.layout);
  return (sample.b.array() != 0).count() <= 1 && sample.b(Eigen::indexing::all, columns.raised).isZero(0);
}

MeshConstraints limited(MeshConstraints constraints, const Pencil& pencil) {
  constraints.max_intervals =
      std::min({constraints.max_intervals, largest_mesh / (survey_stages * pencil.a.orders.size()),
                Model(pencil.a).most_intervals(survey_stages, Estimator::defect_correction),
                Model(pencil.b).most_intervals(survey_stages, Estimator::defect_correction)});
  return constraints;
}

class Surveyor {
 public:
  Surveyor(const Pencil& pencil, const EigenRequest& request, const SurveySettings& settings, Work& work)
      : pencil_(pencil),
        request_(request),
        settings_(settings),
        conditions_(pencil),
        symbol_(pencil, settings.mesh),
        walls_(walls_of(pencil, symbol_)),
        dispersion_(symbol_, settings.length),
        mesher_(symbol_, dispersion_, limited(settings.mesh, pencil), least_intervals()),
        spectrum_(pencil, symbol_, is_sturm_liouville(), work) {}

  Survey run() {
    if (!request_.shift && dispersion_.is_bottomless()) return {Outcome::no_lower_end};
    if (!request_.shift && pencil_.is_differential && oscillates_at_an_end(symbol_, pencil_.a.interval))
      return {Outcome::no_lower_end};
    survey_.doubt = doubt();
    survey_.outcome = sweeps() ? sweep_with_walls() : search_around_target();
    return std::move(survey_);
  }

 private:
  [[nodiscard]] bool sweeps() const {
    return !request_.shift && dispersion_.is_elliptic() &&
           (conditions_.are_balanced || !pencil_.is_differential);
  }

  /// Without a sweep, the first mesh has to hint at all wanted eigenvalues.
  [[nodiscard]] size_t least_intervals() const {
    return std::max({lanes, settings_.intervals, sweeps() ? 0 : (request_.skip + request_.count) * 3 / 4});
  }

  /// (p y')' + c y' + q y = lambda w y with separated conditions is self-adjoint for some weight. So is the
  /// same as a system, whose short waves show that the eigenvalue stands in the right place.
  [[nodiscard]] bool is_sturm_liouville() const {
    const std::vector<FrozenPencil>& samples = symbol_.samples();
    return pencil_.is_differential && pencil_.a.total_order() == 2 && dispersion_.is_elliptic() &&
           conditions_.are_balanced && conditions_.are_separated && conditions_.are_at_ends &&
           !conditions_.hold_eigenvalue && std::all_of(samples.begin(), samples.end(), has_plain_weight) &&
           (pencil_.a.jumps.empty() || keep_spectrum_real(walls_));
  }

  [[nodiscard]] std::string doubt() const {
    // Then the map has no more rows than there are conditions, and all its eigenvalues are computed.
    if (std::all_of(pencil_.b.equations.begin(), pencil_.b.equations.end(), Graph::is_constant)) return "";
    if (!pencil_.is_differential) return "no bound on the spectrum is known for a problem with integrals";
    if (!symbol_.is_complete()) return "the coefficients have too many wells to inspect";
    if (request_.shift) return "";
    if (settings_.apex) return "one with a larger imaginary part may belong to a place beyond the cut";
    if (!dispersion_.is_elliptic()) return "the short waves of the equations give no bound on the spectrum";
    if (!conditions_.are_at_ends) return "no bound on the spectrum is known with conditions at inner points";
    if (!conditions_.are_balanced) return "no bound on the spectrum is known with more conditions at one end";
    if (!settings_.stops_short && conditions_.wave_number * settings_.length > largest_wave_number / 2)
      return "a condition may bind a mode in a layer that is too thin to resolve";
    return "";
  }

  /// A value to the left of the spectrum: that of a layer thinner than any that the equations or the
  /// conditions can bind.
  [[nodiscard]] double far_left() const {
    const double length = settings_.length;
    double wave_number = conditions_.have_scale ? unbounded : 1 / length;
    const std::vector<FrozenPencil>& samples = symbol_.samples();
    for (size_t s = 0; s < samples.size(); ++s) {
      if (s > 0 && samples[s].has_coefficients_of(samples[s - 1])) continue;
      wave_number = std::max(wave_number, samples[s].fastest_rate(0));
    }
    wave_number = std::min(binding_margin * wave_number, largest_wave_number / length);
    std::vector<double> sizes{0};
    for (const FrozenPencil& sample : samples) {
      for (const Complex value : sample.values(wave_number)) sizes.push_back(std::abs(value));
    }
    std::sort(sizes.begin(), sizes.end());
    // Where the coefficient of the eigenvalue is below rounding, it binds nothing.
    const double size = std::min(sizes.back(), sizes[sizes.size() / 2] / epsilon);
    return std::min(-size, 2 * dispersion_.waves().front().value.real());
  }

  /// The modes at the ends that lie above the discs and above a height, and to the left of the last value.
  [[nodiscard]] std::optional<size_t> wall_modes_above(double height) const {
    const double last = survey_.clusters.empty() || !has_enough()
                            ? junctions_.back().real()
                            : survey_.clusters.back().values.back().real();
    std::vector<Complex> polygon;
    for (const Complex junction : junctions_)
      polygon.emplace_back(junction.real(), std::max(junction.imag(), height));
    const Complex before = polygon.end()[-2];
    polygon.back() = {last, std::lerp(before.imag(), polygon.back().imag(),
                                      (last - before.real()) / (polygon.back().real() - before.real()))};
    const double top = 2 * std::max({std::abs(polygon.front()), std::abs(polygon.back()), std::abs(before)});
    polygon.insert(polygon.end(), {{last, top}, {polygon.front().real(), top}});
    return count_wall_modes(walls_, polygon);
  }

  /// Sweeps again with taller discs if the first have passed below a mode at an end.
  Outcome sweep_with_walls() {
    const Outcome outcome = sweep(0);
    if (outcome != Outcome::complete || !survey_.doubt.empty() || is_sturm_liouville() || junctions_.empty())
      return outcome;
    const auto is_lower = [](Complex a, Complex b) { return a.imag() < b.imag(); };
    double height = std::min_element(junctions_.begin(), junctions_.end(), is_lower)->imag();
    bool has_seen_one = false;
    for (int raised = 0; raised <= (has_seen_one ? most_raises : 1); ++raised, height *= height_factor) {
      const std::optional<size_t> count = wall_modes_above(height);
      if (count == 0U && raised == 0) return outcome;
      if (count == 0U) {
        const Outcome again = sweep(height);
        return again != Outcome::complete && has_seen_one ? Outcome::remote_wall_mode : again;
      }
      has_seen_one = has_seen_one || count.has_value();
    }
    survey_.doubt = "the modes that the conditions bind to their points could not be counted";
    return has_seen_one ? Outcome::remote_wall_mode : outcome;
  }

  /// Covers the plane with discs from the far left, until they hold enough. Each has a mesh of its own.
  Outcome sweep(double least_height) {
    survey_.clusters.clear();
    junctions_.clear();
    survey_.passed = listed_ = 0;
    const bool is_real = is_sturm_liouville();
    const auto height_at = [&](double value) {
      const double height = is_real ? 0 : std::max(least_height, height_margin * dispersion_.height(value));
      if (!settings_.apex) return height;
      return std::min(height,
                      settings_.apex->imag() + sector_slope * std::max(0.0, value - settings_.apex->real()));
    };
    double edge = far_left();
    double widest = unbounded;
    // The edge from which the sweep has leapt, until it has found its count again.
    double take_off = not_a_number;
    bool may_leap = is_real;
    // Of a slice after the leap, where a single cell of Weyl's law may hold more than it should.
    double counted_width = 0;
    for (int attempts = 0; !has_enough() && edge < settings_.ceiling;) {
      double width =
          std::min(widest, counted_width > 0 ? counted_width : dispersion_.advance(edge, slice_count) - edge);
      width = std::max(width, std::min(widest, height_at(edge + width)));
      const double height = height_at(edge + width);
      const Disc disc{edge + slice_centre * width, std::hypot(slice_radius * width, height)};
      if (++attempts > most_attempts || !(disc.centre > edge && disc.radius < unbounded))
        return Outcome::beyond_limits;
      const MeshPtr mesh = mesher_.mesh_for(disc);
      if (!mesh) return Outcome::beyond_limits;
      // A narrower slice is no easier if the height sets its radius.
      const double least_radius = height > slice_centre * width ? disc.radius : unbounded;
      std::optional<Found> found =
          spectrum_.solve(mesh, disc.centre, {disc.radius, all_of_them, least_radius});
      if (!found) return Outcome::singular;

      Candidates& candidates = found->candidates;
      const double reach =
          std::min(covered_share * found->radius,
                   std::sqrt(std::max(0.0, found->radius * found->radius - height * height)));
      if (disc.centre - reach > edge || drowns(candidates, disc.centre, found->radius)) {
        widest = width / 2;
        continue;
      }
      const auto is_passed = [&](const Candidate& candidate) { return candidate.value.real() <= edge; };
      std::sort(candidates.begin(), candidates.end(),
                [](const Candidate& a, const Candidate& b) { return a.value.real() < b.value.real(); });
      const auto first = std::partition_point(candidates.begin(), candidates.end(), is_passed);
      if (learns_from({first, candidates.end()}, resolved)) continue;

      const double covered = std::sqrt(found->radius * found->radius - reach * reach);
      if (junctions_.empty()) junctions_.emplace_back(edge, covered);
      junctions_.back().imag(std::min(junctions_.back().imag(), covered));
      const double end = disc.centre + reach;
      edge = candidates.empty() ? end : widest_gap(candidates, end - reach / 4, end);
      junctions_.emplace_back(edge, covered);
      const auto last = std::partition_point(first, candidates.end(), is_passed);
      if (std::isnan(take_off)) {
        list(clusters_of({first, last}, candidates, {disc.centre, found->radius}));
      } else if (const std::optional<size_t> count = count_up_to({first, last}, edge, *mesh)) {
        survey_.passed = listed_ = *count;
      } else {
        edge = take_off;
        counted_width = 0;
      }
      take_off = not_a_number;
      if (listed_ > 0 && listed_ + 2 * leap_margin < request_.skip && std::exchange(may_leap, false)) {
        if (const std::optional<Interval> slice = leap_from(edge, *mesh)) {
          take_off = std::exchange(edge, slice->left);
          counted_width = slice->right - slice->left;
        }
      }
      widest = widest > 2 * width ? unbounded : 2 * width;
      attempts = 0;
    }
    return Outcome::complete;
  }

  /// A slice shortly before the wanted eigenvalues, if Pruefer's count agrees with the sweep so far.
  [[nodiscard]] std::optional<Interval> leap_from(double edge, const Mesh& mesh) const {
    if (count_below(edge, symbol_, walls_, mesh) != listed_) return std::nullopt;
    const auto goal = static_cast<double>(request_.skip - leap_margin);
    // The secant rule starts from the last value and its count, and keeps within the range.
    std::pair<double, double> last(edge, static_cast<double>(listed_));
    Interval range{edge, settings_.ceiling};
    double value = std::min(dispersion_.advance(edge, goal - last.second), range.right);
    for (int tries = 0; tries < most_leap_tries && std::isfinite(value); ++tries) {
      const std::optional<size_t> count = count_below(value, symbol_, walls_, mesh);
      if (!count) break;
      const double excess = static_cast<double>(*count) - goal;
      if (value == settings_.ceiling && excess < 0) break;
      if (value < settings_.ceiling && std::abs(excess) < slice_count / 2)
        return slice_from(value, *count, mesh);
      (excess < 0 ? range.left : range.right) = value;
      const double next = value - excess * (value - last.first) / (excess + goal - last.second);
      last = {value, excess + goal};
      value = next > range.left && next < range.right ? next : (range.left + range.right) / 2;
    }
    return std::nullopt;
  }

  [[nodiscard]] std::optional<Interval> slice_from(double value, size_t count, const Mesh& mesh) const {
    const double far = std::min(dispersion_.advance(value, leap_margin), settings_.ceiling);
    const size_t more = std::isfinite(far) ? count_below(far, symbol_, walls_, mesh).value_or(0) : 0;
    if (more < count) return std::nullopt;
    return Interval{
        value,
        std::lerp(value, far, slice_count / std::max(slice_count / 2, static_cast<double>(more - count)))};
  }

  /// The number of eigenvalues below an edge, if Pruefer's count steps up at the last of those before it, and
  /// none that is wanted lies among them.
  [[nodiscard]] std::optional<size_t> count_up_to(std::span<const Candidate> passed, double edge,
                                                  const Mesh& mesh) const {
    if (passed.empty()) return std::nullopt;
    const double last = passed.back().value.real();
    const double margin = 2 * count_accuracy * (edge - last);
    const auto is_close = [&](const Candidate& own) { return own.value.real() > last - margin; };
    const auto close = static_cast<size_t>(std::count_if(passed.begin(), passed.end(), is_close));
    const std::optional<size_t> count = count_below(last + margin, symbol_, walls_, mesh);
    if (!count || *count > request_.skip ||
        count_below(last - margin, symbol_, walls_, mesh) != *count - close)
      return std::nullopt;
    return count;
  }

  /// A guess at the spacing of the eigenvalues. One that is too small is soon corrected, and one that is too
  /// large makes them converge slowly. The factors are empirical.
  double first_scale(const MeshPtr& mesh) {
    const double typical = spectrum_.typical_eigenvalue(mesh);
    const double size = std::abs(request_.shift.value_or(0));
    return request_.shift ? std::clamp(0.04 * size, 1e-4 * typical, std::max(typical, 1e-3 * size)) : typical;
  }

  /// Those nearest to the shift, from a disc that grows with its mesh. Without a shift, and so without a
  /// bound to start from, the whole discrete spectrum.
  Outcome search_around_target() {
    const double target = request_.shift.value_or(0);
    const size_t wanted = settings_.parts * (request_.skip + request_.count);
    const size_t spare = settings_.parts * spare_eigenvalues;
    size_t sought = request_.shift ? wanted : all_of_them;
    const auto rank = [&](Complex value) {
      return rank_of(value, request_) + (request_.shift ? 0 : tie_share * std::abs(value.imag()));
    };
    double offset = not_a_number;
    Disc resolved_disc{target, 0};
    bool has_failed = false;
    for (int attempt = 0; attempt < most_attempts; ++attempt) {
      const MeshPtr mesh = mesher_.mesh_for(resolved_disc);
      if (!mesh) break;
      if (attempt == 0) offset = clearance * first_scale(mesh);
      std::optional<Found> found = spectrum_.solve(mesh, target - offset, {unbounded, sought, unbounded});
      if (!found) {
        // One shift may be unlucky, or defeat the QR iteration.
        if (std::exchange(has_failed, true)) return Outcome::singular;
        offset *= 1 + generic_eigenvalue;
        continue;
      }
      Candidates& candidates = found->candidates;
      if (candidates.empty() && found->radius == unbounded) return Outcome::complete;
      if (candidates.empty()) break;
      if (!request_.shift) drop_artefacts(candidates, nth_distance(candidates, target, wanted + spare));
      std::sort(candidates.begin(), candidates.end(),
                [&](const Candidate& a, const Candidate& b) { return rank(a.value) < rank(b.value); });
      size_t taken = 0;
      size_t count = 0;
      double farthest = 0;
      for (; taken < candidates.size() && count < wanted; count += candidates[taken++].functions.size())
        farthest = std::max(farthest, std::abs(candidates[taken].value - target));
      const std::span<const Candidate> all(candidates);

      if (drowns(candidates, target - offset, farthest)) {
        offset += clearance * farthest;
      } else if (found->radius < unbounded && (count < wanted || farthest + offset > found->radius)) {
        if (count_in(candidates) < sought) break;
        sought = std::max(sought + sought / 2, wanted + spare);
      } else if (sought < wanted + spare && count_in(candidates) < wanted + spare &&
                 found->radius < clear_gap * (farthest + offset)) {
        sought = wanted + spare;
      } else if (farthest > resolved_disc.radius) {
        // The margin spares a mesh when the next one's values are a little farther.
        resolved_disc.radius = farthest + 0.2 * nth_distance(candidates, candidates[taken - 1].value, wanted);
      } else if (!learns_from(all.first(taken), resolved) &&
                 !learns_from(all.subspan(taken, std::min(spare, all.size() - taken)), roughly_resolved)) {
        list(clusters_of(candidates, candidates, {target - offset, found->radius}));
        return Outcome::complete;
      }
    }
    return request_.shift ? Outcome::beyond_limits : Outcome::no_bound;
  }

  /// The far end of a whole discrete spectrum belongs to the mesh or to rounding, and may lie on the left.
  void drop_artefacts(Candidates& candidates, double near) const {
    std::erase_if(candidates, [&](const Candidate& candidate) {
      return std::abs(candidate.value) > suspect_distance * near && candidate.value.real() < near &&
             !unresolved_intervals(candidate.functions[0], settings_.unknowns, roughly_resolved).empty();
    });
  }

  static bool drowns(const Candidates& candidates, double shift, double distance) {
    return !candidates.empty() && distance > widest_range * nth_distance(candidates, shift, 0);
  }

  bool learns_from(std::span<const Candidate> candidates, double threshold) {
    bool learns = false;
    for (const Candidate& candidate : candidates) {
      for (const Piecewise& function : candidate.functions)
        learns = mesher_.learn_from(function, settings_.unknowns, threshold) || learns;
    }
    return learns;
  }

  [[nodiscard]] bool has_enough() const { return listed_ >= request_.skip + request_.count; }

  void list(std::vector<Cluster> clusters) {
    for (Cluster& cluster : clusters) {
      if (has_enough() || cluster.values[0].real() >= settings_.ceiling) return;
      listed_ += (cluster.functions.size() + settings_.parts - 1) / settings_.parts;
      if (listed_ > request_.skip) {
        survey_.clusters.push_back(std::move(cluster));
      } else {
        survey_.passed = listed_;
      }
    }
  }

  const Pencil& pencil_;
  const EigenRequest& request_;
  const SurveySettings& settings_;
  ConditionKind conditions_;
  Symbol symbol_;
  std::vector<Wall> walls_;
  Dispersion dispersion_;
  EigenMesher mesher_;
  ShiftInvert spectrum_;
  Survey survey_;
  /// The eigenvalues in the clusters and before them.
  size_t listed_ = 0;
  /// Where the slices of a sweep meet, at the height that both discs cover.
  std::vector<Complex> junctions_;
};

}  // namespace

Survey survey_spectrum(const Pencil& pencil, const EigenRequest& request, const SurveySettings& settings,
                       Work& work) {
  if (pencil.a.total_order() + pencil.a.orders.size() > largest_symbol) return {Outcome::beyond_limits};
  return Surveyor(pencil, request, settings, work).run();
}

}  // namespace bvpkit::detail
