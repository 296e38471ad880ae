#include "adapt/defect.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/dispatch.hpp"
#include "collocation/lane_rule.hpp"

namespace bvpkit::detail {
namespace {

/// Mean, slope and curvature: a kink or spike cannot cancel in all three.
constexpr size_t moment_count = 3;
/// With three more Lobatto points than stages, the rule gives these moments of a smooth defect exactly.
constexpr size_t extra_probes = 3;
/// How far inside its interval an end is probed, where the equations may be singular or jump.
constexpr double end_inset = 0x1p-30;
/// The most that the defect at an edge counts, in multiples of the next probe's. With the first
/// figure an algebraic equation hid a weak root under a smooth defect, at 1.16 times the tolerance.
constexpr double edge_limit = 4, algebraic_edge_limit = 40;
constexpr size_t max_probes = max_stages + extra_stages + extra_probes;

/// Lobatto points with the ends moved just inside, and the weights of the moments.
struct Probes {
  static const Probes& of(size_t stages) {
    static const LazyTable<Probes, max_stages + extra_stages + 1> all;
    return all.get(stages, [&] { return Probes(make_nodes(Nodes::lobatto, stages + extra_probes), stages); });
  }

  Probes(const std::vector<double>& nodes, size_t stages) : grid(nudged(nodes), stages) {
    const std::vector<double> plain = quadrature_weights(nodes);
    for (size_t l = 0; l < moment_count; ++l) {
      for (size_t q = 0; q < nodes.size(); ++q) {
        const double x = 2 * nodes[q] - 1;
        weights.push_back(plain[q] * std::array{1.0, x, 1.5 * x * x - 0.5}[l]);
      }
    }
    for (size_t q = 1; q < nodes.size(); ++q) widest_gap = std::max(widest_gap, nodes[q] - nodes[q - 1]);
  }

  static std::vector<double> nudged(std::vector<double> nodes) {
    nodes.front() = end_inset;
    nodes.back() = 1 - end_inset;
    return nodes;
  }

  Grid grid;
  std::vector<double> weights;
  double widest_gap = 0;
};

/// The equations may be singular at an edge, where the defect says nothing about the error.
double tamed(double at_edge, double beside, bool is_algebraic) {
  // The defect of an algebraic equation is the error itself, and a root peaks at the very edge.
  const double limit = (is_algebraic ? algebraic_edge_limit : edge_limit) * std::abs(beside);
  return std::abs(at_edge) <= limit ? at_edge : std::copysign(limit, at_edge);
}

bool has_no_derivative(const Model& model, size_t equation) {
  const std::vector<Entry>& pattern = model.equations.pattern();
  auto entry = std::partition_point(pattern.begin(), pattern.end(),
                                    [&](const Entry& other) { return other.output < equation; });
  for (; entry != pattern.end() && entry->output == equation; ++entry) {
    if (entry->input < model.layout->first_parameter_input() &&
        model.layout->slot(entry->input).derivative > 0)
      return false;
  }
  return true;
}

double signed_sum(double mean, double first, double second) {
  return std::copysign(std::abs(mean) + std::abs(first) + std::abs(second), mean);
}

}  // namespace

void Defect::measure(const Model& model, const Piecewise& x, const Sampling& sampling, Sampler& sampler) {
  const Mesh& mesh = x.mesh();
  equations_ = x.layout().unknowns();
  summaries_.resize(mesh.blocks() * equations_);
  faults_.clear();
  const double widest_gap = Probes::of(x.space().stages).widest_gap;
  auto kink = sampling.kinks.begin();
  for (size_t b = 0; b < mesh.blocks(); ++b) {
    probe(model, x, b, sampler);
    for (size_t i = b * lanes; i < b * lanes + mesh.lanes_in(b); ++i) {
      ends_.clear();
      for (; kink != sampling.kinks.end() && *kink < mesh[i + 1]; ++kink)
        ends_.push_back(mesh.position(i, *kink));
      if (ends_.empty() && widest_gap * mesh.width(i) <= sampling.spacing) continue;
      ends_.push_back(1);
      scan(model, x, i, sampling.spacing, sampler);
    }
    collect_faults(mesh, b);
  }
}

void Defect::probe(const Model& model, const Piecewise& x, size_t block, Sampler& sampler) {
  const Mesh& mesh = x.mesh();
  const Probes& probes = Probes::of(x.space().stages);
  const size_t count = probes.grid.size();
  sampler.evaluate_block(model, x, block, probes.grid, false);
  std::array<Pack, max_probes> values;
  for (size_t j = 0; j < equations_; ++j) {
    std::copy_n(sampler.values(j), count, values.begin());
    const bool is_algebraic = has_no_derivative(model, j);
    for (size_t l = 0; l < lanes; ++l) {
      const size_t i = mesh.interval_at(block, l);
      if (model.is_edge(mesh[i])) values[0][l] = tamed(values[0][l], values[1][l], is_algebraic);
      if (model.is_edge(mesh[i + 1]))
        values[count - 1][l] = tamed(values[count - 1][l], values[count - 2][l], is_algebraic);
    }
    std::array<Pack, moment_count> moments;
    kernels().multiply({probes.weights.data(), moment_count, count, count}, values.data(), broadcast(1),
                       moments.data());
    Summary& summary = summaries_[block * equations_ + j];
    summary.peak = peak(values.data(), count);
    summary.moments =
        generate([&](size_t l) { return signed_sum(moments[0][l], moments[1][l], moments[2][l]); });
  }
}

/// A composite Gauss rule over each part of an interval, up to its entry of `ends_`.
void Defect::scan(const Model& model, const Piecewise& x, size_t interval, double spacing, Sampler& sampler) {
  constexpr size_t batch = 64;
  const LaneRule& rule = lane_rule();
  // The positions of a batch, and behind them the running moments and peak of each equation.
  positions_.resize(batch + equations_ * (moment_count + 1));
  std::fill(positions_.begin() + batch, positions_.end(), broadcast(0));
  const auto sums_of = [&](size_t equation) { return &positions_[batch + equation * (moment_count + 1)]; };
  double from = 0;
  double share = 0;
  for (const double to : ends_) {
    if (!(to > from)) continue;
    const double wanted = std::ceil(rule.widest_gap() * (to - from) * x.mesh().width(interval) / spacing);
    const size_t panels = std::max(static_cast<size_t>(wanted), 1 + x.space().stages / 6);
    // The sums are in units of the present panel.
    const double last_share = std::exchange(share, (to - from) / static_cast<double>(panels));
    for (size_t j = 0; j < equations_ && from > 0; ++j) {
      for (Pack& moment : std::span(sums_of(j), moment_count)) moment = (last_share / share) * moment;
    }
    for (size_t first = 0; first < panels; first += batch) {
      const size_t count = std::min(batch, panels - first);
      for (size_t p = 0; p < count; ++p)
        positions_[p] = broadcast(from + share * static_cast<double>(first + p)) + share * rule.nodes;
      sampler.evaluate_interval(model, x, interval, {positions_.data(), count}, false);
      for (size_t j = 0; j < equations_; ++j)
        kernels().sum_moments(sampler.values(j), positions_.data(), count, sums_of(j));
    }
    from = to;
  }
  const size_t lane = interval % lanes;
  for (size_t j = 0; j < equations_; ++j) {
    Summary& summary = summaries_[interval / lanes * equations_ + j];
    const auto moment = [&](size_t power) { return share * sum(sums_of(j)[power] * rule.weights); };
    const double moments = signed_sum(moment(0), moment(1), 1.5 * moment(2) - 0.5 * moment(0));
    double& known = summary.moments[lane];
    if (std::isfinite(known) && !(std::abs(moments) <= std::abs(known))) known = moments;
    summary.peak[lane] = std::max(summary.peak[lane], largest(sums_of(j)[moment_count]));
  }
}

void Defect::collect_faults(const Mesh& mesh, size_t block) {
  for (size_t j = 0; j < equations_; ++j) {
    Summary& summary = summaries_[block * equations_ + j];
    if (std::isfinite(sum(summary.moments + summary.peak))) continue;
    for (size_t l = 0; l < lanes; ++l) {
      if (std::isfinite(summary.moments[l] + summary.peak[l])) continue;
      summary.moments[l] = summary.peak[l] = 0;
      faults_.push_back(mesh.interval_at(block, l));
    }
  }
}

}  // namespace bvpkit::detail
