-- The assignment problem, by the Hungarian method: each row gets a column of its own, for the highest total.
local huge = math.huge

-- `values[row][column]` must be at least 0, and there must be no more rows than columns.
-- Returns the row of each column or else 0, and a count of the steps that it took.
return function(values, columns)
  local row_prices, column_prices, row_of, slack, before, is_reached, steps = {}, {}, {}, {}, {}, {}, 0
  for column = 1, columns do
    column_prices[column], row_of[column] = 0, 0
  end
  for new_row = 1, #values do
    row_prices[new_row] = 0
    for column = 1, columns do
      slack[column], is_reached[column] = huge, false
    end
    local column, row = 0, new_row
    repeat -- reach out from the new row, along the pairs that lose least, until a column is free
      local row_values, row_price, least, nearest = values[row], row_prices[row], huge, nil
      for other = 1, columns do
        if not is_reached[other] then
          local loss = row_price + column_prices[other] - row_values[other]
          if loss < slack[other] then
            slack[other], before[other] = loss, column
          end
          if slack[other] < least then
            least, nearest = slack[other], other
          end
        end
      end
      row_prices[new_row] = row_prices[new_row] - least
      for other = 1, columns do
        if is_reached[other] then
          row_prices[row_of[other]] = row_prices[row_of[other]] - least
          column_prices[other] = column_prices[other] + least
        else
          slack[other] = slack[other] - least
        end
      end
      column, row, is_reached[nearest], steps = nearest, row_of[nearest], true, steps + columns
    until row == 0
    while column > 0 do -- each row on that path moves on by one column
      row_of[column] = before[column] > 0 and row_of[before[column]] or new_row
      column = before[column]
    end
  end
  return row_of, steps
end
