#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <functional>
#include <vector>

namespace bench {

inline double seconds_of(const std::function<void()>& run) {
  const auto start = std::chrono::steady_clock::now();
  run();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// The seconds of one run of each contender: the median of several rounds, in each of which they take turns
/// to run for about a millisecond.
inline std::vector<double> race(const std::vector<std::function<void()>>& contenders) {
  constexpr std::size_t rounds = 7;
  std::vector<std::vector<double>> samples(contenders.size());
  for (std::size_t round = 0; round < rounds; ++round) {
    for (std::size_t c = 0; c < contenders.size(); ++c) {
      double total = 0;
      int runs = 0;
      for (; total < 1e-3; ++runs) total += seconds_of(contenders[c]);
      samples[c].push_back(total / runs);
    }
  }
  std::vector<double> medians;
  for (std::vector<double>& own : samples) {
    std::sort(own.begin(), own.end());
    medians.push_back(own[rounds / 2]);
  }
  return medians;
}

class GeometricMean {
 public:
  void add(double value) {
    logarithms_ += std::log(value);
    ++count;
  }
  [[nodiscard]] double value() const { return std::exp(logarithms_ / count); }

  int count = 0;

 private:
  double logarithms_ = 0;
};

}  // namespace bench
