#include "support/check.hpp"
#include "support/shell.hpp"

using namespace support;

namespace {

const std::string follow_strut = "follow data/problems/paths/strut.toml --constant load ";
const std::string sweep_bratu = "sweep data/problems/paths/reactor.toml --set mu=0 --constant rate ";

/// The rate at which Bratu's solution has this peak.
double rate_of_peak(double peak) { return 8 * std::pow(std::acosh(std::exp(peak / 2)), 2) * std::exp(-peak); }

size_t occurrences(const std::string& text, const std::string& part) {
  size_t count = 0;
  for (size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

}  // namespace

TEST_CASE("follow lists, tabulates and draws a whole diagram") {
  const Shell shell;
  const Run run =
      shell.run(follow_strut + "--to 45 --branches --json --csv d.csv --plot d.svg --show tilt --at 0.1,0.5");
  REQUIRE(run.status == 0);
  const nlohmann::json json = run.json();
  REQUIRE(json["branch_points"].size() == 2);
  CHECK(is_near(json["branch_points"][1], 4 * pi * pi, 4e-5));
  CHECK(json["solution"]["angle"] == nlohmann::json{0.0, 0.0});
  REQUIRE(json["branches"].size() == 4);
  const nlohmann::json& branch = json["branches"][0];
  CHECK(branch["path"].back() == 45);
  CHECK(is_near(std::abs(branch["measures"]["tilt"].back().get<double>()),
                branch["measures"]["max_angle"].back(), 1e-5));
  const std::string table = contents_of(shell / "d.csv");
  CHECK(table.starts_with("load,min_angle,max_angle,tilt,shortening,branch\n1,"));
  CHECK(table.ends_with(",4\n"));
  const std::string svg = contents_of(shell / "d.svg");
  CHECK(occurrences(svg, "width='6' height='6'") == 2 + 1);  // and the legend's
  check_mentions(svg, ">branch 4</text>");
  CHECK(occurrences(svg, "shortening") == 0);
}

TEST_CASE("follow reports at points that only the last interval has, and draws against an output") {
  const Shell shell;
  const Run run = shell.run(
      "follow data/problems/paths/reactor.toml --constant L --to 2.5 --at 1.25 --json "
      "--plot d.svg --against centre");
  REQUIRE(run.status == 0);
  CHECK(is_near(run.json()["solution"]["T"][0], run.json()["outputs"]["centre"], 1e-4));
  const std::string svg = contents_of(shell / "d.svg");
  check_mentions(svg, "font-style='italic'>centre</text>");
  CHECK(occurrences(svg, "<circle") == 3 * (2 + 1));  // L, flux and T
}

TEST_CASE("sweep gives a row with a status for each value") {
  const Shell shell;
  const Run run = shell.run(sweep_bratu + "--values 1,4,3 --json --csv s.csv --plot s.svg --at 0.5");
  CHECK(run.status == 1);
  const nlohmann::json json = run.json();
  CHECK(json["message"] == "2 of 3 values converged.");
  CHECK(json["rows"][1]["status"] == "newton_failed");
  CHECK(json["measures"]["centre"][1].is_null());
  CHECK(is_near(rate_of_peak(json["rows"][2]["outputs"]["centre"]), 3, 1e-5));
  for (const char* name : {"centre", "max_T", "T(0.5)"})
    CHECK(is_near(rate_of_peak(json["measures"][name][0]), 1, 1e-5));
  const std::string table = contents_of(shell / "s.csv");
  CHECK(table.starts_with("rate,status,min_T,max_T,centre,flux,T(0.5)\n1,converged,"));
  check_mentions(table, "\n4,newton_failed,,,,,\n");
  check_mentions(contents_of(shell / "s.svg"), ">newton_failed: A slab");
  check_mentions(shell.run(sweep_bratu + "--values 4").out, "At rate = 4: Newton's method found no solution");
}

TEST_CASE("a range of values has both ends, and round values between them") {
  const Shell shell;
  CHECK(shell.run(sweep_bratu + "--from=-0.1 --to 0.3 --count 5 --json").json()["values"] ==
        nlohmann::json{-0.1, 0.0, 0.1, 0.2, 0.3});
  CHECK(shell.run(sweep_bratu + "--to 1e-3 --count 4 --log --json").json()["values"] ==
        nlohmann::json{1.0, 0.1, 0.01, 0.001});
}

TEST_CASE("wrong ranges and axes are refused with their cause") {
  const Shell shell;
  const std::string solve = "solve data/problems/paths/strut.toml ";
  for (const auto& wrong : std::vector<std::pair<std::string, std::string>>{
           {sweep_bratu, "needs --values, or --to"},
           {sweep_bratu + "--values 1,x", "--values"},
           {sweep_bratu + "--values 1 --to 2", "excludes"},
           {sweep_bratu + "--to 0 --log", "same sign"},
           {sweep_bratu + "--to 2 --count 1", "at least 2"},
           {sweep_bratu + "--to 2 --count 1e9", "at most 10000"},
           {sweep_bratu + "--to 2 --at 1.5", "outside the interval"},
           {"sweep data/problems/paths/reactor.toml --constant L --values 1,0", "with L = 0"},
           {follow_strut + "--to 2 --plot p.svg --show tlt", "did you mean 'tilt'"},
           {follow_strut + "--to 2 --plot p.svg --against angle", "such as 'max_angle'"},
           {follow_strut + "--to 2 --max-branches 3", "--branches"},
           {solve + "--against angle", "--plot"},
           {solve + "--plot p.svg --show tilt", "The file has angle"}}) {
    const Run run = shell.run(wrong.first);
    INFO(wrong.first);
    CHECK(run.status == 2);
    check_mentions(run.err, wrong.second);
  }
}
