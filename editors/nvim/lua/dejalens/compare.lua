--- Two copies side by side in a tab of their own, with the differences marked. `q` closes it.

local server = require('dejalens.server')

local M = {}

local namespace = vim.api.nvim_create_namespace('dejalens.compare')

--- Fills the current window with one copy.
---@param side dejalens.Occurrence
local function show(side)
  local source = vim.uri_to_bufnr(side.uri)
  vim.fn.bufload(source)
  local first = side.range.start.line
  local lines = vim.api.nvim_buf_get_lines(source, first, side.range['end'].line + 1, false)
  local buffer = vim.api.nvim_create_buf(false, true)
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, lines)
  vim.api.nvim_win_set_buf(0, buffer)
  vim.bo.syntax, vim.bo.modifiable, vim.bo.bufhidden = vim.filetype.match({ buf = source }) or '', false, 'wipe'
  local window = vim.wo[0][0]
  window.winbar = ('%s in %s'):format(side.place, side['function']):gsub('%%', '%%%%')
  window.statuscolumn, window.number, window.scrollbind = ('%%=%%{v:lnum + %d} '):format(first), true, true
  vim.keymap.set('n', 'q', '<Cmd>tabclose<CR>', { buffer = buffer, desc = 'Close the comparison' })

  ---@param position lsp.Position
  ---@return integer, integer
  local function in_buffer(position)
    local row = position.line - first
    return row, vim.str_byteindex(lines[row + 1] or '', server.ENCODING, position.character, false)
  end
  for _, range in ipairs(side.differences) do
    local row, column = in_buffer(range.start)
    local end_row, end_col = in_buffer(range['end'])
    local mark = { end_row = end_row, end_col = end_col, hl_group = 'DejalensDifference', strict = false }
    vim.api.nvim_buf_set_extmark(buffer, namespace, row, column, mark)
  end
end

---@param target dejalens.Target
---@param with integer
local function compare(target, with)
  server.ask('compareCopies', vim.tbl_extend('force', target, { with = with }), function(sides)
    vim.api.nvim_set_hl(0, 'DejalensDifference', { link = 'DiffText', default = true })
    vim.cmd('tab split')
    show(sides.left)
    vim.cmd('rightbelow vsplit')
    show(sides.right)
  end)
end

---@param target dejalens.Target
function M.open(target)
  server.ask('showCopies', target, function(clone)
    local others = vim.fn.range(#clone.occurrences)
    table.remove(others, clone.current + 1)
    if #others == 1 then
      return compare(target, others[1])
    end
    local function describe(index)
      local copy = clone.occurrences[index + 1]
      return ('%s in %s'):format(copy.place, copy['function'])
    end
    vim.ui.select(others, { prompt = 'Compare with', format_item = describe }, function(index)
      if index then
        compare(target, index)
      end
    end)
  end)
end

return M
