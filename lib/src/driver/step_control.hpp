#pragma once

#include <algorithm>
#include <cstddef>

namespace bvpkit::detail {

/// The steps of a continuation from 0 to 1: longer after a success, shorter after a failure.
class StepControl {
 public:
  explicit StepControl(double first_step) : step_(first_step), shortest_(first_step / 500) {}

  [[nodiscard]] double reached() const { return reached_; }
  [[nodiscard]] double next() const { return reached_ + 1.3 * step_ < 1 ? reached_ + step_ : 1; }
  [[nodiscard]] bool arrived() const { return reached_ == 1; }
  [[nodiscard]] bool stuck() const { return step_ < shortest_ || tries_ >= most_tries; }

  void record(bool success) {
    ++tries_;
    const double taken = next() - reached_;
    if (success) reached_ = next();
    step_ = taken * (!success ? 0.35 : failed_last_ ? 1 : 1.6);
    failed_last_ = !success;
  }

 private:
  static constexpr std::size_t most_tries = 150;

  double reached_ = 0;
  double step_, shortest_;
  std::size_t tries_ = 0;
  bool failed_last_ = false;
};

}  // namespace bvpkit::detail
