#include <algorithm>

#include "bvpkit/files.hpp"
#include "support/random.hpp"
#include "support/scratch.hpp"
#include "support/solutions.hpp"

using namespace bvpkit;
using namespace support;

namespace {

/// Rows of a positive function, with the integral of their linear interpolant.
struct Measured {
  Measured(std::vector<double> arguments, std::vector<double> values)
      : x(std::move(arguments)), y(std::move(values)) {
    for (size_t i = 1; i < x.size(); ++i)
      sums.push_back(sums.back() + (x[i] - x[i - 1]) * (y[i] + y[i - 1]) / 2);
  }

  static Measured noisy(size_t rows, double from, double to) {
    Random random(rows);
    std::vector<double> arguments, values;
    for (size_t i = 0; i < rows; ++i) {
      const double shift = i == 0 || i + 1 == rows ? 0 : random.between(-0.4, 0.4);
      const double share = (static_cast<double>(i) + shift) / static_cast<double>(rows - 1);
      arguments.push_back(std::lerp(from, to, share));
      values.push_back(1 + share + random.between(0, 0.2));
    }
    return {arguments, values};
  }

  [[nodiscard]] Table table() const { return {x, y, Interpolation::linear, "k"}; }

  static size_t piece(const std::vector<double>& corners, double value) {
    return static_cast<size_t>(std::upper_bound(corners.begin() + 1, corners.end() - 1, value) -
                               corners.begin()) -
           1;
  }
  [[nodiscard]] double slope(size_t i) const { return (y[i + 1] - y[i]) / (x[i + 1] - x[i]); }
  [[nodiscard]] double integral(double to) const {
    const size_t i = piece(x, to);
    return sums[i] + (to - x[i]) * (y[i] + slope(i) * (to - x[i]) / 2);
  }
  [[nodiscard]] double inverse(double sum) const {
    const size_t i = piece(sums, sum);
    return x[i] + 2 * (sum - sums[i]) / (y[i] + std::sqrt(y[i] * y[i] + 2 * slope(i) * (sum - sums[i])));
  }

  std::vector<double> x, y, sums{0};
};

constexpr auto starts_at_zero = [](const auto& x, auto& g) { g[0] = x.at(0)(0); };

/// (k(T) T')' + heat = 0 with the flux as an unknown, and T = 300 at both walls.
Problem heated_slab(const Table& k, double heat) {
  return {{.interval = {0, 1}, .orders = {1, 1}},
          [=](auto, const auto& x, auto& f) { f[0] = k(x(0)) * x(0, 1) - x(1), f[1] = x(1, 1) + heat; },
          end_values(300, 300)};
}

void check_leaves_table(const Result& result, const std::string& part) {
  INFO(result.summary());
  CHECK(result.status == Status::outside_table);
  check_mentions(result.message, part);
}

}  // namespace

TEST_CASE("the not-a-knot spline reproduces a cubic, and with three rows a parabola") {
  for (const size_t rows : {3U, 4U, 5U, 40U}) {
    const double third = rows > 3 ? 1 : 0;
    const auto cubic = [&](double x) { return ((third * x - 2) * x + 0.5) * x + 1; };
    const std::vector<double> x = Measured::noisy(rows, -1, 3).x;
    std::vector<double> y(rows);
    std::transform(x.begin(), x.end(), y.begin(), cubic);
    const Table table(x, y, Interpolation::cubic);
    for (const double at : {-1.0, -0.9, 0.7, 2.95, 3.0}) {
      CHECK(is_near(table(at), cubic(at), 1e-13));
      CHECK(is_near(table(at, 2), 6 * third * at - 4, 1e-10));
    }
  }
}

TEST_CASE("PCHIP has the slopes of its definition, and never overshoots") {
  const Table table({0, 1, 3, 4, 6}, {0, 2, 3, 3, -1}, Interpolation::monotone);
  CHECK(is_near(table(0, 1), 2.5, 1e-15));
  CHECK(is_near(table(1, 1), 9 / (5 / 2.0 + 4 / 0.5), 1e-15));
  CHECK(table(3.5) == 3);
  CHECK(is_near(table(6, 1), -10.0 / 3, 1e-15));
  CHECK(Table({0, 1, 2}, {0, 1, 9}, Interpolation::monotone)(0, 1) == 0);
  CHECK(Table({0, 1, 2}, {0, 1, -9}, Interpolation::monotone)(0, 1) == 3);
  const Measured data = Measured::noisy(200, 0, 1);
  const Table noisy(data.x, data.y, Interpolation::monotone);
  for (size_t i = 0; i + 1 < data.x.size(); ++i) {
    for (const double share : {0.1, 0.5, 0.9})
      CHECK(noisy(std::lerp(data.x[i], data.x[i + 1], share), 1) * data.slope(i) >= 0);
  }
}

TEST_CASE("a malformed table is refused with its row") {
  CHECK_REFUSES(Table({0, 2, 1}, {0, 0, 0}, Interpolation::linear, "k"),
                "row 3 of the table 'k': the arguments must be increasing, but 1 follows 2");
  CHECK_REFUSES(Table({0, 1}, {0, std::nan("")}), "row 2");
  CHECK_REFUSES(Table({0, 1}, {0}), "2 arguments but 1 value");
  CHECK_REFUSES(Table({0}, {0}), "at least 2 rows");
  CHECK_REFUSES(Table({0, 1e-300}, {0, 1e300}), "overflows");
  const Table table({0, 1, 2}, {0, 1, 4}, Interpolation::linear, "k");
  CHECK_REFUSES(table(2.0000001), "the table 'k' at 2.0000001, but it runs from 0 to 2");
  CHECK_REFUSES(table(0.5, 2), "no derivative of order 2");
}

TEST_CASE("a table is read as spreadsheets and programs save it") {
  const Scratch scratch;
  const auto load = [&](const std::string& text) { return load_table(scratch.write("k.csv", text)); };
  for (const char* text : {"0,1\n2,4", "T (K),k (W/mK)\r\n0,1\r\n2,4\r\n", "Steel\nT;k\n0,0;1\n2;4,0",
                           "# T k\n2 4\n1 2.5\n0 1", ",T,k\n0,0,1\n1,2,4", "0\t1\tcold\n2\t4\thot"}) {
    INFO(std::string(text));
    CHECK(load(text)(1) == 2.5);
  }
  CHECK_REFUSES(load("T,k\n0,1\n2,4\n2,5"), "k.csv:4: the arguments must be increasing");
  CHECK_REFUSES(load("T,k\n0,1\n2,\n3,5"), "k.csv:3: a value is missing");
  CHECK_REFUSES(load("T,k\n0,1\n2,inf"), "k.csv:3: a table must be finite");
  CHECK_REFUSES(load("T,k\n0,1,5\n1,4,5"), "two columns of numbers");
  CHECK_REFUSES(load("0\n1"), "two columns of numbers");
  CHECK_REFUSES(load("0,1"), "at least 2 rows");
}

TEST_CASE("more than a thousand rows in the variable are known to the mesh, also in plain code") {
  Measured data = Measured::noisy(1300, 0, 2);
  data.x[1234] = data.x[1233] + 1e-7, data.x[1235] = data.x[1233] + 2e-7, data.y[1234] = 1e6;
  data = {data.x, data.y};
  const Table k = data.table();
  const Shape shape{.interval = {0, 1}, .orders = {1}};
  const auto exact = [&](double t) { return data.integral(2 * t) / 2; };
  check_against({shape, [&](auto t, const auto& x, auto& f) { f[0] = x(0, 1) - k(2 * t); }, starts_at_zero},
                exact, {.tolerance = 1e-9});
  check_against(
      {shape, [&](double t, const State<double>& x, Residuals<double>& f) { f[0] = x(0, 1) - k(2 * t); },
       starts_at_zero},
      exact, {.tolerance = 1e-9});
}

TEST_CASE("a table of an unknown agrees with Kirchhoff's transform") {
  for (const size_t rows : {2U, 7U, 200U, 1500U}) {
    const Measured data = Measured::noisy(rows, 300, 900);
    for (const double tolerance : rows < 1000 ? std::vector{1e-4, 1e-10} : std::vector{1e-6}) {
      INFO(rows, " rows at ", tolerance);
      check_against(heated_slab(data.table(), 6000),
                    [&](double t) { return data.inverse(3000 * t * (1 - t)); }, {.tolerance = tolerance});
    }
  }
}

TEST_CASE("narrow spikes between the samples of a table of an unknown are seen") {
  std::vector<double> x{0};
  std::vector<double> y{1};
  for (int spike = 1; spike < 40; ++spike) {
    x.insert(x.end(), {spike / 40.0, spike / 40.0 + 1e-6, spike / 40.0 + 2e-6});
    y.insert(y.end(), {1, 1000, 1});
  }
  x.push_back(1), y.push_back(1);
  const Measured data(x, y);
  const Table k = data.table();
  check_against({{.interval = {0, 1}, .orders = {1, 1}},
                 [&](auto, const auto& u, auto& f) { f[0] = u(0, 1) - k(u(1)), f[1] = u(1, 1) - 1; },
                 [](const auto& u, auto& g) { g[0] = u.at(0)(0), g[1] = u.at(1)(1) - 1; }},
                [&](double t) { return data.integral(t); }, {.tolerance = 1e-4});
}

TEST_CASE("a solution passes a narrow peak, as of latent heat") {
  const Measured data({0, 0.5, 0.501, 0.502, 3}, {1, 1, 100, 1, 1});
  const Table k = data.table();
  check_against({{.interval = {0, 1}, .orders = {1}},
                 [&](auto, const auto& x, auto& f) { f[0] = k(x(0)) * x(0, 1) - 1; },
                 starts_at_zero},
                [&](double t) { return data.inverse(t); });
  check_against({{.interval = {0, 1}, .orders = {1, 1}},
                 [&](auto, const auto& x, auto& f) { f[0] = k(x(0)) * x(0, 1) - x(1), f[1] = x(1, 1); },
                 end_values(0, 1)},
                [&](double t) { return data.inverse(t * data.integral(1)); });
}

TEST_CASE("the slope of a linear table of an unknown is a switching law") {
  const Measured data = Measured::noisy(7, 300, 900);
  const Table k = data.table();
  check_against({{.interval = {0, 1}, .orders = {2}},
                 [&](auto, const auto& x, auto& f) {
                   f[0] = k(x(0)) * x(0, 2) + k(x(0), 1) * x(0, 1) * x(0, 1) + 6000;
                 },
                 end_values(300, 300)},
                [&](double t) { return data.inverse(3000 * t * (1 - t)); }, {.tolerance = 1e-9});
}

TEST_CASE("a table in a kernel is cut at its rows") {
  const Measured data = Measured::noisy(30, 0, 1);
  const Table k = data.table();
  const auto problem = [&](double stretch) -> Problem {
    return {{.interval = {0, 1}, .orders = {0, 0}},
            [=](auto t, const auto& x, auto& f) {
              f[0] = x(0) -
                     x.integral([&](auto s, const auto& at) { return k(stretch * (t - s)) * at(1); }, 0, t);
              f[1] = x(1) - 1;
            },
            [](const auto&, auto&) {}};
  };
  check_against(problem(1), [&](double t) { return data.integral(t); }, {.tolerance = 1e-10});
  check_leaves_table(solve(problem(1.25)), "'k' at 1.25");
}

TEST_CASE("a solution that needs a value outside a table is refused") {
  const Measured data({300, 400, 600}, {15, 17, 20});
  const Table k = data.table();
  const double reaching = 8 * data.sums.back();
  CHECK(solve(heated_slab(k, reaching)).converged());
  check_leaves_table(solve(heated_slab(k, reaching * 1.001)), "the table 'k' at 600.26");
  check_leaves_table(solve(heated_slab(k, -150)), "at 298.7");

  const Shape line{.interval = {0, 1}, .orders = {1}};
  const auto with_rate = [&](auto rate) {
    return solve({line, [=](auto t, const auto& x, auto& f) { f[0] = x(0, 1) - rate(t); }, starts_at_zero});
  };
  check_leaves_table(with_rate([&](Number t) { return k(300 + 400 * t); }),
                     "near t = 1 needs a value of the table 'k' at 700");
  check_leaves_table(with_rate([&](Number t) { return k(500 + 101 * exp(-1e10 * pow(t - 0.37, 2))); }),
                     "at 601");
  check_leaves_table(with_rate([&](Number t) { return select(t < 0.7501, k(300 + 400 * t), 0); }),
                     "at 600.04");
  CHECK(with_rate([&](Number t) { return select(t < 0.75, k(300 + 400 * t), 0); }).converged());
  CHECK(with_rate([&](Number t) { return heaviside(0.75 - t) * k(300 + 400 * t); }).converged());
  CHECK(with_rate([&](Number t) { return k(min(300 + 400 * t, 600)); }).converged());

  const auto plain = [&](double heat) {
    return solve({{.interval = {0, 1}, .orders = {1, 1}},
                  [&](double, const State<double>& x, Residuals<double>& f) {
                    f[0] = k(x(0)) * x(0, 1) - x(1), f[1] = x(1, 1) + heat;
                  },
                  end_values(300, 300)});
  };
  CHECK(plain(0.9 * reaching).converged());
  check_leaves_table(plain(1.1 * reaching), "the table 'k' at 62");
  check_leaves_table(
      solve({line, [](auto, const auto& x, auto& f) { f[0] = x(0, 1); },
             [&](const State<double>& x, Residuals<double>& g) { g[0] = k(x.at(0)(0)) - 23; }}),
      "at 800");
}

TEST_CASE("tables hold in eigen and follow") {
  // The potential is 5 |t| as a table and as a formula.
  const Table tent({-2, -1, 0, 2}, {10, 5, 0, 10}, Interpolation::linear, "V");
  const auto lowest = [](double reach, auto potential) {
    return eigen(
        {{.interval = {-reach, reach}, .orders = {2}, .parameters = {0}},
         [=](auto t, const auto& x, auto& f) { f[0] = x(0, 2) + (x.parameter(0) - potential(t)) * x(0); },
         [=](const auto& x, auto& g) { g[0] = x.at(-reach)(0), g[1] = x.at(reach)(0); }},
        {.count = 3}, {.tolerance = 1e-10});
  };
  const EigenResult tabulated = lowest(2, tent);
  const EigenResult typed_out = lowest(2, [](Number t) { return 5 * abs(t); });
  REQUIRE((tabulated.converged() && typed_out.converged()));
  for (size_t n = 0; n < 3; ++n) CHECK(std::abs(tabulated.pairs[n].value - typed_out.pairs[n].value) < 3e-9);
  const EigenResult beyond = lowest(3, tent);
  CHECK(beyond.status == Status::outside_table);
  check_mentions(beyond.message, "the table 'V' at");

  const Measured data({300, 400, 600}, {15, 17, 20});
  const Table k = data.table();
  const Problem heated{
      {.interval = {0, 1}, .orders = {1, 1}, .parameters = {100}},
      [&](auto, const auto& x, auto& f) { f[0] = k(x(0)) * x(0, 1) - x(1), f[1] = x(1, 1) + x.parameter(0); },
      end_values(300, 300)};
  const Path inside = follow(heated, {.to = 40'000});
  REQUIRE(inside.converged());
  CHECK(is_near(inside.points.back().solution(0.5)[0], data.inverse(5000), 6e-4));
  const Path leaving = follow(heated, {.to = 60'000});
  CHECK_FALSE(leaving.converged());
  CHECK(is_near(leaving.points.back().value, 8 * data.sums.back(), 500));
  check_mentions(leaving.message, "the table 'k' at 600");
}

TEST_CASE("an algebraic unknown keeps its mesh points at the rows") {
  const Measured data = Measured::noisy(100, 0, 1);
  const Table sum(data.x, data.sums);
  const Table inverse(data.sums, data.x);
  const Result result = solve({{.interval = {0, data.sums.back()}, .orders = {0}},
                               [&](auto t, const auto& x, auto& f) { f[0] = sum(x(0)) - t; },
                               [](const auto&, auto&) {}},
                              {.tolerance = 1e-10});
  REQUIRE(result.converged());
  CHECK(scaled_error(
            result.solution, [&](double t) { return std::vector{inverse(t)}; }, 1e-10) <= 1);
  CHECK(result.solution.intervals() < 1000);
}
