#include "model/differences.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/scatter.hpp"
#include "model/bounds.hpp"
#include "model/sparsity.hpp"

namespace bvpkit::detail {
namespace {

constexpr double relative_step = 6e-6;  // the cube root of epsilon
/// A step that does not serve changes by this factor, so many times at most. Empirical.
constexpr double step_change = 1e3;
constexpr int step_attempts = 8;
/// The steps within a colour differ by up to this share, so that their effects on an output cannot cancel.
constexpr double step_spread = 0.25;

bool is_same_value(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }

class Differences {
 public:
  /// Without a `sparsity` each column has all rows, and a colour of its own.
  Differences(const FlatFunction<double>& function, const Domain& domain, Sparsity* sparsity,
              std::span<const double> inputs, std::span<const double> values, std::span<double> partials)
      : function_(function),
        domain_(domain),
        sparsity_(sparsity),
        centre_(inputs.subspan(domain.first_differentiated)),
        inputs_(inputs.begin(), inputs.end()),
        values_(values),
        partials_(partials),
        moves_(centre_.size()),
        all_rows_(values.size()),
        near_(values.size()),
        far_(values.size()),
        terms_(values.size()) {
    std::iota(all_rows_.begin(), all_rows_.end(), 0);
  }

  /// Nothing says what size an input typically has, so steps shrink while the function bends within them,
  /// and then grow while their effect drowns in the rounding of the other terms.
  bool run() {
    for (const auto phase : {&Differences::shrink_steps, &Differences::grow_steps}) {
      for (size_t colour = 0; colour < (sparsity_ != nullptr ? sparsity_->colours().size() : moves_.size());
           ++colour) {
        if (sparsity_ != nullptr) {
          moving_ = sparsity_->colours()[colour];
        } else {
          moving_.assign(1, colour);
        }
        if (!(this->*phase)()) return false;
      }
    }
    return true;
  }

 private:
  /// The two places of an input: on both sides, or on one side near the end of its range.
  struct Move {
    double step, near, far;
    bool is_central;
  };

  double& partial(size_t output, size_t column) { return partials_[output * domain_.columns() + column]; }
  double& input(size_t column) { return inputs_[domain_.first_differentiated + column]; }
  [[nodiscard]] std::span<const size_t> rows_of(size_t column) const {
    return sparsity_ != nullptr ? sparsity_->rows_of(column) : all_rows_;
  }

  bool shrink_steps() {
    for (const size_t c : moving_) {
      const double spread = sparsity_ != nullptr ? 1 + step_spread * scatter(c) : 1;
      moves_[c].step = spread * relative_step * (centre_[c] == 0 ? 1 : std::abs(centre_[c]));
    }
    for (int attempt = 1; !moving_.empty(); ++attempt) {
      if (!move()) return false;
      std::erase_if(moving_, [&](size_t c) {
        // A step relative to the input is only too long where the function has an extremum or a kink.
        if (centre_[c] == 0 && attempt < step_attempts && bends(c)) return false;
        fill(c);
        for (const size_t o : rows_of(c)) terms_[o] += std::abs(partial(o, c) * centre_[c]);
        return true;
      });
      for (const size_t c : moving_) moves_[c].step /= step_change;
    }
    return true;
  }

  bool grow_steps() {
    const auto stands_out = [&](size_t c) {
      const std::span<const size_t> rows = rows_of(c);
      return std::any_of(rows.begin(), rows.end(), [&](size_t o) {
        return std::abs(partial(o, c)) * moves_[c].step > 1e-8 * (terms_[o] + std::abs(values_[o]));
      });
    };
    for (int attempt = 0; attempt < step_attempts; ++attempt) {
      std::erase_if(moving_, stands_out);
      if (moving_.empty()) break;
      for (const size_t c : moving_) moves_[c].step = std::max(moves_[c].step * step_change, 1e-30);
      if (!move()) return false;
      std::erase_if(moving_, [&](size_t c) { return bends(c); });
      for (const size_t c : moving_) fill(c);
    }
    return true;
  }

  void place(size_t column) {
    auto& [wanted, near, far, is_central] = moves_[column];
    const Interval& range = domain_.ranges[domain_.first_differentiated + column];
    const double centre = centre_[column];
    is_central = !(centre - wanted < range.left || centre + wanted > range.right);
    const double above = range.right - centre;
    const double below = centre - range.left;
    const double step = is_central      ? wanted
                        : above > below ? std::min(wanted, above / 2)
                                        : -std::min(wanted, below / 2);
    near = centre + step;
    far = nearest_in(range, is_central ? centre - step : centre + 2 * step);
  }

  /// The inputs for whose index in `moving_` the choice holds are at their far place, the others at their
  /// near one.
  template <class Choice>
  void call(Choice is_far, std::span<double> outputs) {
    for (size_t m = 0; m < moving_.size(); ++m)
      input(moving_[m]) = is_far(m) ? moves_[moving_[m]].far : moves_[moving_[m]].near;
    function_(inputs_, outputs);
    for (const size_t c : moving_) input(c) = centre_[c];
  }

  /// Sets `near_` and `far_`. Returns whether the pattern holds for these moves.
  bool move() {
    for (const size_t c : moving_) place(c);
    call([](size_t /*index*/) { return false; }, near_);
    call([](size_t /*index*/) { return true; }, far_);
    return sparsity_ == nullptr || follows_pattern();
  }

  /// An output must follow its own input to the last digit, wherever the others are. The indices of any two
  /// inputs differ in a bit, so one call for each bit has them at opposite places.
  bool follows_pattern() {
    const size_t none = moving_.size();
    owners_.assign(values_.size(), none);
    for (size_t m = 0; m < moving_.size(); ++m) {
      for (const size_t o : rows_of(moving_[m])) owners_[o] = m;
    }
    for (size_t o = 0; o < values_.size(); ++o) {
      if (owners_[o] == none && !(is_same_value(near_[o], values_[o]) && is_same_value(far_[o], values_[o])))
        return false;
    }
    if (rows_of(moving_.front()).empty()) return true;
    mixed_.resize(values_.size());
    for (size_t bit = 1; bit < moving_.size(); bit *= 2) {
      call([&](size_t m) { return (m & bit) != 0; }, mixed_);
      for (size_t o = 0; o < values_.size(); ++o) {
        const double expected = owners_[o] == none        ? values_[o]
                                : (owners_[o] & bit) != 0 ? far_[o]
                                                          : near_[o];
        if (!is_same_value(mixed_[o], expected)) return false;
      }
    }
    return true;
  }

  /// Whether the function bends too much within the step.
  [[nodiscard]] bool bends(size_t column) const {
    const bool is_central = moves_[column].is_central;
    const std::span<const size_t> rows = rows_of(column);
    return std::any_of(rows.begin(), rows.end(), [&](size_t o) {
      const double middle = is_central ? values_[o] : near_[o];
      const double outer = is_central ? near_[o] : values_[o];
      const double bend = std::abs(outer + far_[o] - 2 * middle);
      const double allowed = 1e-2 * std::abs(outer - far_[o]) + 1e-11 * (std::abs(values_[o]) + terms_[o]);
      return !(bend <= allowed && std::isfinite(allowed));
    });
  }

  void fill(size_t column) {
    const auto [step, near, far, is_central] = moves_[column];
    const double centre = centre_[column];
    for (const size_t o : rows_of(column)) {
      // One-sided: f' = 2 f[x, x + h] - f[x, x + 2h] + O(h^2).
      partial(o, column) = is_central ? (near_[o] - far_[o]) / (near - far)
                                      : 2 * (near_[o] - values_[o]) / (near - centre) -
                                            (far_[o] - values_[o]) / (far - centre);
    }
  }

  const FlatFunction<double>& function_;
  const Domain& domain_;
  Sparsity* sparsity_;
  /// The inputs of the columns.
  std::span<const double> centre_;
  std::vector<double> inputs_;
  std::span<const double> values_;
  std::span<double> partials_;
  std::vector<Move> moves_;
  /// The columns that are still at work, and for each output the index of its own among them.
  std::vector<size_t> moving_, owners_;
  std::vector<size_t> all_rows_;
  std::vector<double> near_, far_, mixed_, terms_;
};

}  // namespace

void take_differences(const FlatFunction<double>& function, const Domain& domain,
                      std::span<const double> inputs, std::span<const double> values,
                      std::span<double> partials) {
  Differences(function, domain, nullptr, inputs, values, partials).run();
}

bool take_coloured_differences(const FlatFunction<double>& function, const Domain& domain, Sparsity& sparsity,
                               std::span<const double> inputs, std::span<const double> values,
                               std::span<double> partials) {
  return Differences(function, domain, &sparsity, inputs, values, partials).run();
}

}  // namespace bvpkit::detail
