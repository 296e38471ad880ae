#include "simd/dispatch.hpp"
#include "simd/pack.hpp"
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

TEST_CASE("every instruction set solves local systems that need different pivots in each lane") {
  constexpr size_t size = 7;
  support::Random random(1);
  Packs matrix(size * size);
  for (Pack& entry : matrix)
    entry = generate([&](size_t) { return random.sign() * random.log_between(1e-3, 1); });
  for (size_t l = 0; l < size; ++l) matrix[l * size + l][l] = 0;
  for (const Kernels* own : supported_kernels()) {
    Packs vector(size, broadcast(0));
    for (size_t i = 0; i < matrix.size(); ++i) vector[i / size] += static_cast<double>(i % size) * matrix[i];
    Packs factors = matrix;
    Packs pivots(size);
    Packs sizes(size, broadcast(1));
    const LocalSystem system{factors.data(), pivots.data(), size, size};
    CHECK(own->factor(system, sizes.data()) > 0);
    own->substitute(system, vector.data());
    for (size_t r = 0; r < size; ++r)
      CHECK(largest(magnitude(vector[r] - broadcast(static_cast<double>(r)))) < 1e-9);
  }
}
