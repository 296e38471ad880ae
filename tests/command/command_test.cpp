#include "support/check.hpp"
#include "support/shell.hpp"

using namespace support;

TEST_CASE("solve writes the JSON of the contract, at the points asked for") {
  const Shell shell;
  const Run run = shell.run("solve data/problems/cash/t18.toml --set eps=1/10 --tol 1e-9 --json --at " +
                            shell.write("p.csv", "t,other\n0.5,7\n0.1,8\n"));
  REQUIRE(run.status == 0);
  const nlohmann::json json = run.json();
  CHECK(json["status"] == "converged");
  CHECK(json["points"] == nlohmann::json{0.5, 0.1});
  CHECK(is_near(json["solution"]["y"][1], std::exp(-1), 2e-9));
  CHECK(json["estimated_error"].get<double>() <= 1);
  for (const char* key : {"message", "intervals", "seconds", "parameters", "true_error"})
    CHECK(json.contains(key));
}

TEST_CASE("the exit status tells a failed solve from wrong input") {
  const Shell shell;
  const Run failed = shell.run("solve data/problems/cash/t01.toml --intervals 3 --no-adapt --json");
  CHECK(failed.status == 1);
  CHECK(failed.json()["status"] == "tolerance_not_met");
  CHECK(failed.json().contains("solution"));
  const Run cut =
      shell.run("solve data/problems/refuse/blow-up.toml --json --at " + shell.write("at.txt", "0.5\n1.5\n"));
  CHECK(cut.status == 1);
  CHECK(cut.json()["points"] == nlohmann::json::array({0.5}));
  for (const char* wrong : {"--tol -1", "--tol x", "--stages -2", "--nodes gaus", "--set epz=1",
                            "--at missing.txt", "--frobnicate", "--csv a --plot a"}) {
    const Run run = shell.run(std::string("solve data/problems/cash/t01.toml --json ") + wrong);
    INFO(std::string(wrong));
    CHECK((run.status == 2 && run.out.empty() && !run.err.empty()));
  }
}

TEST_CASE("solutions lists, tabulates and draws what it finds") {
  const Shell shell;
  const std::string bratu = "solutions data/problems/cash/t34.toml --set eps=1 --count 2 ";
  const Run run =
      shell.run(bratu + "--json --csv both.csv --plot both.svg --at " + shell.write("p.txt", "0.5\n"));
  REQUIRE(run.status == 0);
  const nlohmann::json solutions = run.json()["solutions"];
  REQUIRE(solutions.size() == 2);
  CHECK(is_near(solutions[0]["solution"]["y"][0], 0.1405392144, 2e-6));
  CHECK(is_near(solutions[1]["solution"]["y"][0], 4.0914672462, 6e-6));
  check_mentions(contents_of(shell.folder / "both.csv"), ",y_1,y_2");
  check_mentions(contents_of(shell.folder / "both.svg"), "y_2");
  const Run stopped = shell.run(bratu + "--json --time-limit 1e-300");
  CHECK((stopped.status == 1 && stopped.json()["status"] == "timed_out"));
  CHECK(shell.run(bratu + "--time-limit 0").status == 2);
}

TEST_CASE("a table that solve wrote serves as a guess") {
  const Shell shell;
  const std::string bratu = "solve data/problems/cash/t34.toml --set eps=1 ";
  REQUIRE(shell.run(bratu + "--csv y.csv --guess " + shell.write("g.csv", "t;y\n0;0\n0,5;4\n1;0")).status ==
          0);
  const Run again = shell.run(bratu + "--guess y.csv --json --at " + shell.write("p.txt", "0.5"));
  CHECK(is_near(again.json()["solution"]["y"][0], 4.091467246189, 6e-6));  // the upper branch
}

TEST_CASE("a full disk is an error, and keeps the old file") {
  const Shell shell;
  const std::string path = shell.write("y.csv", "old");
  const Run run = shell.run("solve data/problems/cash/t01.toml --csv y.csv", "ulimit -f 1;");
  CHECK(run.status == 2);
  check_mentions(run.err, "cannot write y.csv");
  CHECK(contents_of(path) == "old");
  for (const auto& entry : std::filesystem::directory_iterator(shell.folder))
    CHECK(!entry.path().filename().string().starts_with(".bvpkit"));
  if (!std::filesystem::exists("/dev/full")) return;
  for (const std::string arguments :
       {"--help", "solve data/problems/cash/t01.toml", "solve data/problems/cash/t01.toml --json"}) {
    const Run full = shell.run(arguments + " >/dev/full");
    CHECK(full.status == 2);
    check_mentions(full.err, "cannot write to standard output");
  }
}

TEST_CASE("a table sent to standard output does not replace the file behind it") {
  const Shell shell;
  const std::string log = shell.write("log", "earlier\n");
  CHECK(shell.run("solve data/problems/cash/t01.toml --csv /dev/stdout >>log").status == 0);
  CHECK(contents_of(log).starts_with("earlier\nt,y\n0,"));
  check_mentions(contents_of(log), "converged");
}

TEST_CASE("a wrong command line names the mistake") {
  const Shell shell;
  const std::string solve = "solve data/problems/cash/t01.toml ";
  for (const auto& [arguments, part] : std::vector<std::pair<std::string, std::string>>{
           {"slove a.toml", "did you mean 'solve'"},
           {solve + "--tolerance 1e-3", "does not take '--tolerance'; did you mean '--tol'"},
           {solve + "--tol 0,001", "--tol takes a number"},
           {solve + "--tol ''", "--tol takes a number"},
           {solve + "--at ''", "--at needs a name"},
           {solve + "--csv --json", "--csv"},
           {solve + "--intervals 1.000", "whole number"},
           {solve + "--plot a.png", "writes SVG"},
           {solve + "--save missing/s.json", "cannot write missing/s.json"},
           {solve + "--plot g --guess " + shell.write("g", "0 1"), "named twice"}}) {
    const Run run = shell.run(arguments);
    CHECK(run.status == 2);
    check_mentions(run.err, part);
  }
  CHECK(shell.run(solve + "--tol 1d−3 --max-intervals 1e4 --tol-for y′=1/100").status == 0);
}

TEST_CASE("a plot names a failure, and wraps a long title") {
  const Shell shell;
  CHECK(shell.run("solve data/problems/refuse/past-the-fold.toml --plot p.svg").status == 1);
  check_mentions(contents_of(shell / "p.svg"), ">newton_failed: Bratu");
  CHECK(shell.run("solve data/problems/higher-index/pendulum.toml --plot p.svg").status == 0);
  check_mentions(contents_of(shell / "p.svg"), ">nonlinear, index 3</text>");
}

TEST_CASE("settings take effect together, and the last one of a name wins") {
  const Shell shell;
  const std::string file = shell.write("p.toml",
                                       "interval = ['a', 'b']\nunknowns = 'y'\nequations = \"y' = "
                                       "1\"\nconditions = 'y(a) = 0'\n[constants]\na = 0\nb = 1");
  const nlohmann::json json = shell.run("solve " + file + " --set a=2 --set a=3 --set b=5 --json").json();
  CHECK(json["points"].front() == 3);
  CHECK(is_near(json["solution"]["y"].back(), 2, 1e-12));
}

TEST_CASE("eigen, follow, check and convergence write their JSON") {
  const Shell shell;
  CHECK(is_near(
      shell.run("eigen data/problems/eigen/oscillator.toml --count 2 --json").json()["eigenvalues"][1], 3,
      4e-6));
  const Run path = shell.run("follow data/problems/cash/t34.toml --constant eps --to 4 --tol 1e-9 --json");
  CHECK(path.status == 1);
  CHECK(is_near(path.json()["folds"][0], 3.513830719, 1e-9));
  CHECK(shell.run("check data/problems/higher-index/pendulum.toml --json").json()["index"] == 3);
  CHECK(shell.run("check data/problems/eigen/hydrogen.toml").status == 0);
  CHECK(shell.run("check data/problems/refuse/missing-condition.toml").status == 1);
  const Run study = shell.run("convergence data/problems/general/emden.toml --stages 2 --json");
  CHECK(is_near(study.json()["rows"][3]["unknowns"]["y"]["at_mesh"]["order"], 4, 0.05));
}

TEST_CASE("eigen reports the outputs and derivatives of each eigenfunction") {
  const Shell shell;
  const std::string command =
      "eigen data/problems/spectra/loaded-string.toml --count 2 --at 0.25 --derivatives";
  const nlohmann::json json = shell.run(command + " --json --csv modes.csv").json();
  // The second mode, sqrt(2) sin(2 pi x), leaves the bead at rest.
  CHECK(is_near(json["outputs"]["frequency"][1], 2 * pi, 1e-5));
  CHECK(is_near(json["outputs"]["detuning"][1], 0, 1e-6));
  CHECK(is_near(json["eigenfunctions"]["u_2"][0], std::sqrt(2.0), 1e-5));
  CHECK(is_near(json["eigenfunctions"]["u'_2"][0], 0, 1e-4));
  check_mentions(contents_of(shell.folder / "modes.csv"), "u_2,u'_2,u''_2,frequency_2,force_2,detuning_2");
  check_mentions(shell.run(command).out, "  frequency        6.28318");
}

TEST_CASE("eigen writes a complex function in one piece, unless the problem is real") {
  const Shell shell;
  const auto run = [&](const std::string& equation, const std::string& flags) {
    const std::string file =
        "interval = [0, 'pi']\nunknowns = ['y']\nconditions = ['y(0) = 0', 'y(pi) = 0']\n"
        "eigenvalue = 'E'\nequations = [\"" +
        equation + "\"]\n";
    return shell.run("eigen " + shell.write("p.toml", file) + " --count 1 --at 1 --json " + flags).json();
  };
  const nlohmann::json lossy = run("-y'' - 3*i*y = E*y", "--csv y.csv");
  CHECK(is_near(lossy["eigenvalues"][0]["imaginary"], -3, 1e-5));
  CHECK(is_near(lossy["eigenfunctions"]["y_1"][0]["real"], std::sqrt(2 / pi) * std::sin(1.0), 1e-6));
  check_mentions(contents_of(shell.folder / "y.csv"), "t,re(y_1),im(y_1)");
  const nlohmann::json damped = run("y'' = (E^2 + 2*E)*y", "--shift 0+4i");
  CHECK(is_near(damped["eigenvalues"][0]["imaginary"], std::sqrt(15.0), 1e-5));
  CHECK(is_near(damped["eigenfunctions"]["y_1_imaginary"][0], 0, 1e-6));
}

TEST_CASE("--verbose lists every mesh with its reason") {
  const Shell shell;
  const std::string solve = "solve data/problems/cash-hard/t01.toml ";
  CHECK_FALSE(shell.run(solve + "--json").json().contains("history"));
  const nlohmann::json json = shell.run(solve + "--json --verbose").json();
  const bvpkit::Result result = solve_file(problem_file("cash-hard/t01"));
  REQUIRE(result.history.size() > 1);
  REQUIRE(json["history"].size() == result.history.size());
  const std::string text = shell.run(solve + "--verbose").out;
  for (size_t m = 0; m < result.history.size(); ++m) {
    const bvpkit::MeshStep& step = result.history[m];
    CHECK(json["history"][m]["intervals"] == step.mesh.size() - 1);
    CHECK(json["history"][m]["newton_iterations"] == step.newton_iterations);
    CHECK(json["history"][m]["reason"] == std::string(step.reason));
    check_mentions(text, "  " + std::string(step.reason) + "\n");
  }
  CHECK(json["history"].back()["estimated_error"] == json["estimated_error"]);
  for (const std::string other : {"eigen data/problems/eigen/drum.toml --count 2",
                                  "follow data/problems/cash/t34.toml --set eps=1 --constant eps --to 2"}) {
    CHECK(shell.run(other + " --verbose --json").json()["history"].back()["reason"] == "accepted");
    check_mentions(shell.run(other + " --verbose").out, "  accepted\n");
  }
}

TEST_CASE("the commands in the manual run") {
  const std::filesystem::path root = data_path("..");
  std::vector<std::filesystem::path> pages{root / "README.md"};
  for (const auto& entry : std::filesystem::directory_iterator(root / "docs")) pages.push_back(entry.path());
  size_t commands = 0;
  for (const std::filesystem::path& page : pages) {
    const Shell shell;
    std::istringstream lines(contents_of(page));
    bool is_shell = false;
    for (std::string line; std::getline(lines, line);) {
      if (line.starts_with("```")) is_shell = line == "```sh";
      if (!is_shell || !line.starts_with("bvpkit ")) continue;
      ++commands;
      const Run run = shell.run(line.substr(line.find(' ')));
      INFO(line, "\n", run.out, run.err);
      CHECK(run.status == (line.ends_with("# exits with 1") ? 1 : 0));
    }
  }
  CHECK(commands >= 10);
}
