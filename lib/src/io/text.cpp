#include "bvpkit/text.hpp"

#include <cmath>

#include "io/cells.hpp"
#include "io/tokens.hpp"
#include "io/unicode.hpp"

namespace bvpkit {

std::optional<double> to_number(std::string_view text) {
  const std::string plain = detail::plain_text(text);
  const std::size_t slash = plain.find('/');
  const auto top = detail::parse_number(detail::trimmed(plain.substr(0, slash)));
  const auto bottom =
      slash == std::string::npos ? 1 : detail::parse_number(detail::trimmed(plain.substr(slash + 1)));
  if (!top || !bottom || !std::isfinite(*top / *bottom)) return std::nullopt;
  return *top / *bottom;
}

std::string printable(std::string_view text) { return detail::printable(detail::to_code_points(text)); }

std::string in_quotes(std::string_view text) {
  constexpr std::size_t longest = 60;
  const std::u32string points = detail::to_code_points(text.substr(0, 8 * longest));
  return "'" + detail::printable(points.substr(0, longest)) + (points.size() > longest ? "...'" : "'");
}

}  // namespace bvpkit
