#include "decode/distance.h"

#include "base/fixed.h"

enum {
    STRIDE = 16 /* columns */
};

/* Each whole four are in the order of ml_add_four. */
void ml_distance_arrange(int16_t *values, size_t columns)
{
    for (size_t i = 0; i < columns / 4 * 4; i += 4) {
        const int16_t second = values[i + 1];
        values[i + 1] = values[i + 2];
        values[i + 2] = second;
    }
}

ML_INLINE int32_t bracket_of(const int16_t *values, size_t columns, const int8_t *bytes,
                             int32_t step)
{
    ml_dots dots = {0, 0};
    size_t i = 0;
    for (; i + STRIDE <= columns; i += STRIDE) {
        dots = ml_add_four(dots, bytes + i, values + i);
        dots = ml_add_four(dots, bytes + i + 4, values + i + 4);
        dots = ml_add_four(dots, bytes + i + 8, values + i + 8);
        dots = ml_add_four(dots, bytes + i + 12, values + i + 12);
    }
    for (; i + 4 <= columns; i += 4) {
        dots = ml_add_four(dots, bytes + i, values + i);
    }
    for (; ML_RARELY(i < columns); i++) {
        dots.products += bytes[i] * values[i];
        dots.squares += bytes[i] * bytes[i];
    }
    return step * dots.squares - 2 * dots.products;
}

void ml_distance_brackets(const int16_t *values, size_t columns, const int8_t *rows,
                          const uint8_t *steps, size_t row_count, int32_t *brackets)
{
    for (size_t row = 0; row < row_count; row++) {
        brackets[row] =
            bracket_of(values, columns, rows + row * columns, ml_min(steps[row], ML_COARSEST_STEP));
    }
}
