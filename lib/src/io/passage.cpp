#include "io/passage.hpp"

#include <algorithm>

#include "bvpkit/error.hpp"
#include "io/unicode.hpp"

namespace bvpkit::detail {
namespace {

constexpr std::size_t longest_excerpt = 100;

}  // namespace

void Passage::reject(const std::string& complaint) const { throw InvalidInput(origin + ": " + complaint); }

void Passage::reject(const std::string& complaint, std::size_t column) const {
  const std::u32string points = to_code_points(text);
  column = std::min(column, points.size());
  const std::size_t first = column > longest_excerpt - 20 ? column - longest_excerpt / 2 : 0;
  const std::string lead = first > 0 ? "    ..." : "    ";
  reject(complaint + "\n" + lead + printable(points.substr(first, longest_excerpt)) + "\n" +
         std::string(lead.size() + column - first, ' ') + "^");
}

}  // namespace bvpkit::detail
