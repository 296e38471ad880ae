#pragma once

#include <chrono>

namespace bvpkit::detail {

/// Unwinds the work to the nearest place that has something to return. It never leaves the library.
struct TimeIsUp {};

/// While it lives, this thread has so many seconds, or what an enclosing deadline leaves if that is less.
/// So the solves within an analysis share its time.
class Deadline {
 public:
  explicit Deadline(double seconds);
  Deadline(const Deadline&) = delete;
  Deadline& operator=(const Deadline&) = delete;
  ~Deadline();

  /// Whether the limit in force is this one and has interrupted the work.
  [[nodiscard]] bool has_struck() const { return has_struck_; }

 private:
  friend void check_deadline();
  [[nodiscard]] double seconds_left() const;

  std::chrono::steady_clock::time_point start_{};
  double seconds_;
  Deadline* enclosing_;
  bool has_struck_ = false;
};

/// Throws `TimeIsUp` once the thread's deadline has passed. Without one it does not read the clock.
void check_deadline();

bool has_deadline();

/// Whether `check_deadline` has thrown for the deadline in force.
bool is_out_of_time();

}  // namespace bvpkit::detail
