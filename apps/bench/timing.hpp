#pragma once

#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <functional>
#include <stdexcept>
#include <vector>

namespace bench {

inline double seconds_of(const std::function<void()>& run) {
  const auto start = std::chrono::steady_clock::now();
  run();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

inline double median_of(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return (values.at((values.size() - 1) / 2) + values.at(values.size() / 2)) / 2;
}

/// Runs something in a copy of this process, and waits for it.
inline void in_own_process(const std::function<void()>& run) {
  static_cast<void>(std::fflush(stdout));
  const pid_t child = fork();
  if (child == 0) {
    run();  // an exception ends the copy through main, as a failure
    static_cast<void>(std::fflush(stdout));
    _exit(0);
  }
  int status = 1;
  if (child < 0 || waitpid(child, &status, 0) < 0 || status != 0)
    throw std::runtime_error("a measurement failed");
}

/// The seconds of one run of each contender: the median of several rounds, in each of which they take turns
/// to run for about a millisecond. A turn counts with its median too, since its first runs find the
/// processor's caches filled by whoever came before.
inline std::vector<double> race(const std::vector<std::function<void()>>& contenders) {
  constexpr std::size_t rounds = 7;
  constexpr double turn_seconds = 1e-3, long_run = 0.1;  // which one round times well enough
  std::vector<std::vector<double>> samples(contenders.size());
  for (std::size_t round = 0; round < rounds; ++round) {
    for (std::size_t c = 0; c < contenders.size(); ++c) {
      if (round > 0 && samples[c][0] > long_run) continue;
      std::vector<double> runs;
      for (double total = 0; total < turn_seconds;) total += runs.emplace_back(seconds_of(contenders[c]));
      samples[c].push_back(median_of(runs));
    }
  }
  std::vector<double> medians(samples.size());
  std::transform(samples.begin(), samples.end(), medians.begin(), median_of);
  return medians;
}

/// Positive figures, and their two averages.
class Figures {
 public:
  void add(double value) { values_.push_back(value); }

  [[nodiscard]] double geometric_mean() const {
    double logarithms = 0;
    for (const double value : values_) logarithms += std::log(value);
    return std::exp(logarithms / static_cast<double>(values_.size()));
  }
  [[nodiscard]] double median() const { return median_of(values_); }
  [[nodiscard]] double largest() const { return *std::max_element(values_.begin(), values_.end()); }

 private:
  std::vector<double> values_;
};

}  // namespace bench
