#include "bvpkit/solution_file.hpp"

#include "support/check.hpp"
#include "support/scratch.hpp"

using namespace bvpkit;
using namespace support;

TEST_CASE("a saved solution comes back bit for bit, and serves as a guess") {
  const Scratch scratch;
  for (const char* name : {"general/limit-cycle", "higher-index/pendulum", "infinite/blasius"}) {
    const Solution solution = solve_file(problem_file(name)).solution;
    save_solution(scratch / "s.json", solution);
    const Solution loaded = load_solution(scratch / "s.json");
    CHECK(loaded.parameters() == solution.parameters());
    for (const double t : points_in(solution, {0.3, 1}))
      CHECK((loaded(t, 1) == solution(t, 1) && loaded.error(t) == solution.error(t)));
    const Result again = solve(problem_file(name).problem(), {.guess = loaded});
    CHECK(Reference(name, again.solution).error_of(again.solution, 1e-6) <= 1);
  }
}

TEST_CASE("files of version 1 still open") {
  const Solution solution = load_solution(data_path("saved/version-1.json"));
  const ProblemFile file = ProblemFile::read(data_path("saved/version-1.toml"));
  CHECK(scaled_error(solution, file.exact(), 1e-6, {0, 0.3, 2, 7, 1e3, 1e9}) <= 1);
  CHECK(is_near(solution.parameters()[0], 2, 3e-6));
  check_promise(file);
}

TEST_CASE("a damaged solution is refused") {
  const Scratch scratch;
  const std::string good = contents_of(data_path("saved/version-1.json"));
  const auto with = [&](const std::string& from, const std::string& to) {
    return load_solution(
        scratch.write("s.json", std::string(good).replace(good.find(from), from.size(), to)));
  };
  CHECK_REFUSES(with("\"version\":1", "\"version\":3"), "later version");
  CHECK_REFUSES(with("\"version\":1", "\"version\":\"1\""), "'version' is not a whole number");
  CHECK_REFUSES(with("\"unknowns\":1", "\"unknowns\":0"), "'unknowns' is not a whole number");
  CHECK_REFUSES(with("\"mesh\":[0.0", "\"mesh\":[-1.0"), "another interval");
  CHECK_REFUSES(with("\"orders\":[2", "\"orders\":[3"), "wrong number of coefficients");
  CHECK_REFUSES(with("\"mesh\":[0.0", "\"mesh\":[1e9"), "does not increase");
  CHECK_REFUSES(load_solution(scratch.write("s.json", good.substr(0, 200))), "not a saved solution");
  CHECK_REFUSES(load_solution(scratch.write("s.json", std::string(100'000, '['))), "nested");
}

TEST_CASE("a title in a plot stays text, and a failed write leaves nothing behind") {
  const Scratch scratch;
  const Problem problem = problem_file("cash/t01").problem();
  const Solution solution = solve(problem).solution;
  plot_solution(scratch / "p.svg", solution, problem.shape(), {}, "<script>&\x01");
  check_mentions(contents_of(scratch / "p.svg"), ">&#60;script&#62;&#38; </text>");
  CHECK_REFUSES(save_solution(scratch / "missing/s.json", solution), "No such file");
  CHECK_REFUSES(save_solution(scratch.folder, solution), "cannot write");
  CHECK(std::distance(std::filesystem::directory_iterator(scratch.folder), {}) == 1);
}

TEST_CASE("a stored problem file of format 2 keeps the bound on its parameter") {
  check_promise(ProblemFile::read(data_path("saved/version-2.toml")));
}
