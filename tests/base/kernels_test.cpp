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
      const LocalSystem system{factors.data(), pivots.data(), size, width};
      CHECK(own->factor(system, sizes.data()) > 0);
      own->substitute(system, vector.data());
      for (size_t r = 0; r < size; ++r) {
        for (const Pack& solution : {vector[r], factors[r * width + size]})
          CHECK(sum(magnitude(solution - broadcast(static_cast<double>(r)))) < 1e-9);
      }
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
