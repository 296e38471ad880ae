#include "base/dispatch.hpp"
#include "base/pack.hpp"
#include "support/check.hpp"
#include "support/random.hpp"

using namespace bvpkit::detail;

TEST_CASE("every instruction set computes what the C library does") {
  const Packs operands{{0.3, -1.7, 25, -0.0, 710, 1e7, not_a_number, -unbounded},
                       {2, 0.5, -3, 1, 0, 1e-3, 1, 4},
                       {1, 2, 3, 4, 0.5, 6, 7, 8}};
  for (const Kernels* own : supported_kernels()) {
    for (auto code = static_cast<int>(Op::add); code <= static_cast<int>(Op::erfc); ++code) {
      for (const std::uint32_t first : {0U, 2U}) {
        const Instruction instruction{static_cast<Op>(code), 3, first, 1, 1};
        Packs rows = operands;
        rows.push_back(broadcast(0));
        own->run(&instruction, &instruction + 1, nullptr, rows.data(), 1);
        for (size_t l = 0; l < lanes; ++l) {
          const double expected = compute(instruction.op, rows[first][l], rows[1][l]);
          INFO(own->name, ", operation ", code, " of ", rows[first][l], ": ", rows[3][l], " for ", expected);
          CHECK((std::isnan(expected)
                     ? std::isnan(rows[3][l])
                     : rows[3][l] == expected ||
                           support::is_near(rows[3][l], expected, 1e-15 * std::abs(expected))));
        }
      }
    }
  }
}

TEST_CASE("every instruction set takes roots of any size to rounding") {
  support::Random random(2);
  for (const Kernels* own : supported_kernels()) {
    for (int round = 0; round < 200; ++round) {
      Packs rows{generate([&](size_t l) { return l == 0 ? 1 : random.log_between(1e-299, 1e299); }),
                 generate([&](size_t) { return random.between(-1, 1); }), broadcast(0)};
      const Instruction instruction{Op::power, 2, 0, 1, 1};
      own->run(&instruction, &instruction + 1, nullptr, rows.data(), 1);
      CHECK(rows[2][0] == 1);
      for (size_t l = 1; l < lanes; ++l)
        CHECK(support::is_near(rows[2][l] / std::pow(rows[0][l], rows[1][l]), 1, 3 * epsilon));
    }
  }
}

TEST_CASE("every instruction set solves local systems that need different pivots in each lane") {
  support::Random random(1);
  for (size_t size = 2; size <= 14; ++size) {  // below, among and above the sizes that are unrolled
    const size_t width = size + 1;
    Packs matrix(size * width, broadcast(0));
    Packs right_side(size);
    for (size_t r = 0; r < size; ++r) {
      for (size_t c = 0; c < size; ++c) {
        Pack& entry = matrix[r * width + c];
        entry = generate(
            [&](size_t l) { return r == c && r == l ? 0 : random.sign() * random.log_between(1e-2, 1); });
        matrix[r * width + size] += static_cast<double>(c) * entry;
      }
      right_side[r] = matrix[r * width + size];
    }
    for (const Kernels* own : supported_kernels()) {
      INFO(std::string(own->name), ", size ", size);
      Packs factors = matrix;
      Packs vector = right_side;
      Packs pivots(size);
      Packs sizes(size, broadcast(1));
      Packs qualities(size);
      const LocalSystem system{factors.data(), pivots.data(), size, width, size, nullptr, nullptr};
      CHECK(own->factor(system, sizes.data(), qualities.data()) > 0);
      own->substitute(system, vector.data());
      for (size_t r = 0; r < size; ++r) {
        for (const Pack& solution : {vector[r], factors[r * width + size]})
          CHECK(sum(magnitude(solution - broadcast(static_cast<double>(r)))) < 1e-9);
      }
    }
  }
}

TEST_CASE("every instruction set solves tiled systems without reading an empty tile") {
  support::Random random(3);
  for (const size_t tile : {1U, 3U, 5U, 12U, 13U}) {
    for (size_t count = 2; count <= 7; ++count) {
      const size_t size = tile * count;
      const size_t width = size + 1;
      Packs matrix(size * width, broadcast(not_a_number));
      Packs right_side(size, broadcast(0));
      std::vector<std::uint8_t> filled(count * count);
      for (size_t i = 0; i < filled.size(); ++i)  // regular by the tiles beside the diagonal
        filled[i] = i % count == (i / count + 1) % count || random.between(0, 1) < 0.3 ? 1 : 0;
      for (size_t r = 0; r < size; ++r) {
        for (size_t c = 0; c < size; ++c) {
          if (filled[r / tile * count + c / tile] == 0) continue;
          matrix[r * width + c] =
              generate([&](size_t) { return random.sign() * random.log_between(1e-2, 1); });
          right_side[r] += static_cast<double>(c) * matrix[r * width + c];
        }
        matrix[r * width + size] = right_side[r];
      }
      for (const Kernels* own : supported_kernels()) {
        INFO(std::string(own->name), ", ", count, " tiles of ", tile);
        Packs factors = matrix;
        Packs vector = right_side;
        Packs pivots(size);
        Packs sizes(size, broadcast(1));
        Packs qualities(size);
        std::vector<std::uint8_t> marks = filled;
        std::vector<std::uint32_t> leaders(count);
        const LocalSystem system{factors.data(), pivots.data(), size,          width,
                                 tile,           marks.data(),  leaders.data()};
        CHECK(own->factor(system, sizes.data(), qualities.data()) > 0);
        own->substitute(system, vector.data());
        Pack errors = broadcast(0);
        for (size_t r = 0; r < size; ++r) {
          for (const Pack& solution : {vector[r], factors[r * width + size]})
            errors += magnitude(solution - broadcast(static_cast<double>(r)));
        }
        CHECK(sum(errors) < 1e-3);
      }
    }
  }
}

TEST_CASE("every instruction set sums a Legendre series, and takes the moments of its values") {
  const std::array series{0.5, -2.0, 3.0};
  for (const Kernels* own : supported_kernels()) {
    for (size_t count = 1; count <= 14; ++count) {
      const auto points = static_cast<double>(count * lanes);
      Packs positions(count);
      for (size_t i = 0; i < count * lanes; ++i)
        flat(positions.data())[i] = (static_cast<double>(i) + 0.5) / points;
      Packs values(count);
      own->sum_series(series.data(), series.size(), positions.data(), count, 2, values.data());
      for (size_t i = 0; i < count * lanes; ++i) {
        const double x = 2 * flat(positions.data())[i] - 1;
        CHECK(support::is_near(flat(values.data())[i], 9 * x * x - 4 * x - 2, 1e-14));
      }
      Packs sums(4, broadcast(0));
      own->sum_moments(values.data(), positions.data(), count, sums.data());
      const std::array integrals{1.0, -4.0 / 3, 9.0 / 5 - 2.0 / 3};
      for (size_t l = 0; l < integrals.size(); ++l)  // the midpoint rule has second order
        CHECK(support::is_near(sum(sums[l]) / points, integrals[l], 8 / (points * points)));
      CHECK(largest(sums[3]) == values[0][0]);
    }
  }
}

TEST_CASE("every instruction set finds the peak of each lane, and no NaN escapes it") {
  const Packs values{{1, -5, not_a_number, 2, 0, -unbounded, 3, 0},
                     {-2, 4, 1, not_a_number, 0, 1, 3, -1e-310}};
  for (const Kernels* own : supported_kernels()) {
    Pack most;
    own->peak(values.data(), values.size(), &most);
    CHECK(most.lane == std::array<double, lanes>{2, 5, unbounded, unbounded, 0, unbounded, 3, 1e-310});
  }
}
