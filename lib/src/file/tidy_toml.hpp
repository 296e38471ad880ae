#pragma once

#include <string>
#include <string_view>

namespace bvpkit::detail {

/// Mends what people type or paste outside strings and TOML would refuse: curly quotes, a Unicode minus or
/// space, Greek keys, and numbers such as `1d-3`, `.5` and `2.`. Valid TOML keeps its meaning, and every
/// line its number. Throws `InvalidInput` for a key with so many parts that the TOML parser would crash.
std::string tidy_toml(std::string_view text, const std::string& name);

}  // namespace bvpkit::detail
