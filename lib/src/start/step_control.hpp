#pragma once

#include <algorithm>
#include <cstddef>

namespace bvpkit::detail {

/// The steps of a continuation from 0 to 1: longer after a success, shorter after a failure.
class StepControl {
 public:
  explicit StepControl(double first_step) : step_(first_step), shortest_(first_step / most_shortening) {}

  [[nodiscard]] double reached() const { return reached_; }
  [[nodiscard]] double next() const { return reached_ + most_stretch * step_ < 1 ? reached_ + step_ : 1; }
  [[nodiscard]] bool arrived() const { return reached_ == 1; }
  [[nodiscard]] bool stuck() const { return step_ < shortest_ || tries_ >= most_tries; }

  void record(bool success) {
    ++tries_;
    const double taken = next() - reached_;
    if (success) reached_ = next();
    step_ = taken * (!success ? after_failure : failed_last_ ? 1 : after_success);
    failed_last_ = !success;
  }

 private:
  // These are empirical. The last step stretches, so that no sliver is left.
  static constexpr std::size_t most_tries = 150;
  static constexpr double after_failure = 0.35, after_success = 1.6, most_shortening = 500,
                          most_stretch = 1.3;

  double reached_ = 0;
  double step_, shortest_;
  std::size_t tries_ = 0;
  bool failed_last_ = false;
};

}  // namespace bvpkit::detail
