#pragma once

#include <string>
#include <string_view>

namespace bvpkit::detail {

/// Mends what people type or paste and TOML would refuse: curly quotes, a Unicode minus or space, Greek keys,
/// numbers such as `1d-3`, `.5` and `2.`, lone backslashes and Markdown's fences. Every line keeps its
/// number. Throws `InvalidInput` for what would crash the TOML parser: a key of very many parts, or other
/// letters than ASCII outside quotes.
std::string tidy_toml(std::string_view text, const std::string& name);

}  // namespace bvpkit::detail
