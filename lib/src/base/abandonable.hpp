#pragma once

#include <functional>

namespace bvpkit::detail {

/// For long work that cannot look at the clock, such as another library's factorisation. Under a time limit
/// it runs on a thread of its own. If the limit comes first, this throws `TimeIsUp` and the work ends
/// unobserved, so it must own all that it touches.
void run_abandonable(std::function<void()> work);

}  // namespace bvpkit::detail
