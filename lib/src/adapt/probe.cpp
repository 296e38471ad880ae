#include "adapt/probe.hpp"

#include <algorithm>
#include <cmath>

#include "base/dispatch.hpp"
#include "base/scatter.hpp"
#include "collocation/quadrature.hpp"

namespace bvpkit::detail {
namespace {

/// A mode that passes undamped has all its amplitude in the last Legendre terms.
constexpr double resolved_share = 0.03;
/// The power with which an integral sets in is measured at this share of the interval. A ramp has the second
/// figure more, so that its response starts like a root: with less a logarithmic kernel is never resolved.
constexpr double ramp_onset = 1e-8, ramp_margin = 0.5;

/// Unequal weights, so that no symmetry hides a mode.
double weight_of(size_t index) { return 1 + 0.4 * scatter(index); }

size_t unknown_of(const Space& space, size_t row) {
  size_t low = 0;
  for (size_t high = space.layout->unknowns(); high - low > 1;) {
    const size_t middle = (low + high) / 2;
    (space.first_row(middle) <= row ? low : high) = middle;
  }
  return low;
}

/// Whether only closing conditions read a parameter, as for an output. No mode can hide in it.
bool is_derived(const Model& model, size_t parameter) {
  const size_t given = model.form.conditions.size() - model.form.closing;
  const std::vector<Entry>& equations = model.equations.pattern();
  const std::vector<Entry>& conditions = model.conditions.program.pattern();
  return model.form.closing > 0 && model.kernels.empty() &&
         std::none_of(conditions.begin(), conditions.end(),
                      [&](const Entry& entry) {
                        return entry.output < given &&
                               entry.input == model.conditions.samples.size() + parameter;
                      }) &&
         std::none_of(equations.begin(), equations.end(), [&](const Entry& entry) {
           return entry.input == model.layout->first_parameter_input() + parameter;
         });
}

}  // namespace

void Probe::add_block(const Sampler& sampler) {
  const Layout& layout = *model_.layout;
  const double length = model_.form.length();
  const size_t first = equations_.size();
  equations_.resize(first + layout.unknowns(), broadcast(0));
  const Pack slope =
      broadcast(0.5) + (1 / length) * (sampler.times()[1] - broadcast(model_.form.interval.left));
  const std::vector<Entry>& pattern = model_.equations.pattern();
  for (size_t e = 0; e < pattern.size(); ++e) {
    const auto [equation, input] = pattern[e];
    // A constraint whose derivative is among the equations must stay consistent with it.
    if (input >= layout.first_parameter_input() || equation >= model_.leading.size() ||
        model_.leading.shifts[equation] > 0 || layout.slot(input).unknown >= model_.leading.size())
      continue;
    const auto [unknown, derivative] = layout.slot(input);
    const double size = weight_of(equation) * scales_[unknown] / whole_power(length, derivative);
    equations_[first + equation] += finite_or_zero(size * (slope * magnitude(sampler.partials(e)[1])));
  }
}

void Probe::add_integrals(DiscreteSystem& system, const Piecewise& x) {
  system_ = &system;
  const Form& form = model_.form;
  const Mesh& mesh = x.mesh();
  const std::vector<Entry>& pattern = model_.equations.pattern();
  for (size_t e = 0; e < pattern.size(); ++e) {
    const auto [equation, input] = pattern[e];
    if (input < x.layout().inputs()) continue;
    const bool is_first_kind = model_.leading.shifts[equation] == max_order;
    if (!is_first_kind && model_.leading.shifts[equation] > 0) continue;
    const Kernel& kernel = model_.kernels[input - x.layout().inputs()];
    const double origin = kernel.is_causal ? form.interval.left : form.interval.right;
    Quadrature quadrature(kernel, x, {});
    const auto term_at = [&, e](double share) {
      const double t = origin + (kernel.is_causal ? share : -share) * form.length();
      const size_t interval = mesh.find(t);
      const Pack position = broadcast(mesh.position(interval, t));
      double size = 0;
      quadrature.integrate(
          interval, position[0], [&](const Quadrature::Panel&, size_t a, const Pack& weights) {
            const auto [kind, index, derivative] = kernel.arguments[a];
            if (kind == Kernel::Argument::Kind::inner)
              size += sum(magnitude(weights)) * scales_[index] / whole_power(form.length(), derivative);
          });
      system.sampler.evaluate_interval(model_, x, interval, {&position, 1}, true);
      return size * std::abs(system.sampler.partials(e)[0][0]);
    };
    const double size = weight_of(equation) * std::fmax(term_at(0.47), term_at(0.97));
    const double onset = is_first_kind ? std::log10(term_at(10 * ramp_onset) / term_at(ramp_onset)) : 0;
    const double exponent =
        is_first_kind ? ramp_margin + (std::isfinite(onset) ? std::max(onset, 0.0) : 1) : 0;
    if (std::isfinite(size)) ramps_.push_back({equation, origin, size, exponent});
  }
}

void Probe::add_conditions(const DiscreteSystem& system, const Piecewise& x, std::span<const double> points) {
  const Layout& layout = x.layout();
  const auto& [samples, program] = model_.conditions;
  conditions_.assign(program.outputs(), 0);
  for (const auto& [condition, interval, row, value] : system.condition_terms()) {
    if (interval == ConditionTerm::parameter) continue;
    const size_t unknown = unknown_of(x.space(), row);
    const size_t derivative = std::min(row - x.space().first_row(unknown), layout.order(unknown));
    conditions_[condition] += weight_of(layout.unknowns() + condition) * std::abs(value) * scales_[unknown] *
                              whole_power(x.mesh().width(interval) / model_.form.length(), derivative);
  }
  // What transforms added follows from the rest.
  std::fill(conditions_.end() - static_cast<std::ptrdiff_t>(model_.form.closing), conditions_.end(), 0.0);
  if (points.empty()) return;
  std::vector<double> chosen(conditions_.size());
  for (const auto& [condition, input] : program.pattern()) {
    if (input < samples.size() &&
        std::find(points.begin(), points.end(), samples[input].point) != points.end())
      chosen[condition] = conditions_[condition];
  }
  conditions_ = std::move(chosen);
}

void Probe::load(size_t parts, Piecewise& response) const {
  const Space& space = response.space();
  const size_t equations = space.layout->unknowns();
  response.set_zero();
  for (size_t b = 0; b < response.mesh().blocks() && !equations_.empty(); ++b) {
    for (size_t j = 0; j < equations; ++j) {
      const auto in_parent = [&](size_t l) {
        const size_t parent = response.mesh().interval_at(b, l) / parts;
        return equations_[parent / lanes * equations + j][parent % lanes];
      };
      std::fill_n(response.block(b) + space.first_stage_row(j), space.stages,
                  parts == 1 ? equations_[b * equations + j] : generate(in_parent));
    }
  }
  for (const auto& [equation, origin, size, exponent] : ramps_) {
    for (size_t i = 0; i < response.mesh().intervals(); ++i) {
      for (size_t q = 0; q < space.stages; ++q) {
        const double t = response.mesh()[i] + system_->scheme().grid().points()[q] * response.mesh().width(i);
        response.at(i, space.first_stage_row(equation) + q) +=
            size * std::pow(std::abs(t - origin) / model_.form.length(), exponent);
      }
    }
  }
  std::copy(conditions_.begin(), conditions_.end(), response.tail());
}

bool Probe::counts(double t) const {
  return std::none_of(ignored.begin(), ignored.end(),
                      [&](const Interval& part) { return t > part.left && t < part.right; });
}

double Probe::amplification(const Piecewise& response) const {
  const Mesh& mesh = response.mesh();
  double most = 0;
  const auto include = [&](double ratio) {
    most = std::isnan(ratio) ? unbounded : std::max(most, std::abs(ratio));
  };
  for (const ToleranceFor& demand : accuracy_.demands) {
    const size_t row = response.space().first_row(demand.unknown);
    const double inverse = 1 / scales_[demand.unknown];
    // A wave can have its zeros at the mesh points. The last two terms belong to modes that pass undamped.
    const size_t order = response.layout().order(demand.unknown);
    const size_t size = order + response.space().stages;
    const size_t terms = order < 2 ? 0 : std::min<size_t>(2, size - 2);
    for (size_t b = 0; b < mesh.blocks(); ++b) {
      std::array<Pack, 3> values;
      values[0] = response.block(b)[row];
      if (terms > 0) {
        kernels().multiply(
            {Basis::of(response.space().stages).legendre_terms(order).data(), terms, size, size},
            response.block(b) + row, broadcast(1), &values[1]);
      }
      const Pack peaks = peak(values.data(), 1 + terms);
      for (size_t l = 0; l < mesh.lanes_in(b); ++l) {
        if (ignored.empty() || counts(mesh.middle(b * lanes + l))) include(inverse * peaks[l]);
      }
    }
    // A mode that grows is largest at the very end.
    if (counts(mesh.middle(mesh.intervals() - 1)) && response.layout().order(demand.unknown) > 0)
      include(inverse * response.value(mesh.intervals() - 1, 1, demand.unknown));
  }
  for (size_t p = 0; p < accuracy_.parameters; ++p) {
    if (!is_derived(model_, p)) include(response.tail()[p] / scales_[response.layout().unknowns() + p]);
  }
  return most;
}

bool Probe::resolves(const Piecewise& response, size_t interval) const {
  return !counts(response.mesh().middle(interval)) ||
         std::all_of(accuracy_.demands.begin(), accuracy_.demands.end(), [&](const ToleranceFor& demand) {
           const size_t j = demand.unknown;
           const double size =
               std::max(scales_[j], std::abs(response.at(interval, response.space().first_row(j))));
           return response.last_terms(interval, j) <= resolved_share * size;
         });
}

}  // namespace bvpkit::detail
