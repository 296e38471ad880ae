#include "base/deadline.hpp"

#include <cmath>

namespace bvpkit::detail {
namespace {

Deadline*& deadline_in_force() {
  // NOLINTNEXTLINE(cppcoreguidelines-avoid-non-const-global-variables)
  thread_local Deadline* deadline = nullptr;
  return deadline;
}

}  // namespace

Deadline::Deadline(double seconds) : seconds_(seconds), enclosing_(deadline_in_force()) {
  if (!std::isfinite(seconds)) return;
  const bool is_nearer = enclosing_ == nullptr || seconds < enclosing_->seconds_left();
  start_ = std::chrono::steady_clock::now();
  if (is_nearer) deadline_in_force() = this;
}

Deadline::~Deadline() { deadline_in_force() = enclosing_; }

double Deadline::seconds_left() const {
  return seconds_ - std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void check_deadline() {
  Deadline* const deadline = deadline_in_force();
  if (deadline == nullptr || deadline->seconds_left() > 0) return;
  deadline->has_struck_ = true;
  throw TimeIsUp();
}

bool has_deadline() { return deadline_in_force() != nullptr; }

bool is_out_of_time() { return deadline_in_force() != nullptr && deadline_in_force()->has_struck(); }

}  // namespace bvpkit::detail
