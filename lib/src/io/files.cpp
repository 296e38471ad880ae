#include "bvpkit/files.hpp"

#include "bvpkit/error.hpp"
#include "io/saved_solution.hpp"
#include "io/table_input.hpp"
#include "io/text_file.hpp"

namespace bvpkit {

std::vector<double> load_points(const std::filesystem::path& path, const Shape& shape) {
  return detail::parse_points(detail::read_bytes(path, detail::largest_table), path.string(), shape);
}

Guess load_guess(const std::filesystem::path& path, const Shape& shape) {
  if (shape.orders.size() <= shape.auxiliary) throw InvalidInput("a guess needs a shape with an unknown");
  const std::string bytes = detail::read_bytes(path, detail::largest_saved_solution);
  return detail::looks_like_json(bytes) ? detail::parse_solution(bytes, path.string())
                                        : detail::parse_guess_table(bytes, path.string(), shape);
}

Table load_table(const std::filesystem::path& path, Interpolation interpolation, const std::string& name) {
  return detail::parse_table(detail::read_bytes(path, detail::largest_table), path.string(), interpolation,
                             name);
}

}  // namespace bvpkit
