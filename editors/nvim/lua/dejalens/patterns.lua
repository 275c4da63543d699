--- Lists of places, the workspace's frequent patterns, and the commands that find further ones.

local copies = require('dejalens.copies')
local server = require('dejalens.server')

local M = {}

---@param lens { title: string, places: lsp.Location[] }
function M.show_places(lens)
  copies.open_list(lens.title, vim.lsp.util.locations_to_items(lens.places, server.ENCODING))
end

function M.list()
  server.ask('listPatterns', nil, function(patterns)
    if #patterns == 0 then
      return server.tell('No frequent patterns in this workspace so far.')
    end
    local function describe(pattern) return ('%s: %s'):format(pattern.title, pattern.summary) end
    vim.ui.select(patterns, { prompt = 'Frequent patterns', format_item = describe }, function(pattern)
      if pattern then
        local function item(place) return copies.entry(place, place['function']) end
        copies.open_list(describe(pattern), vim.tbl_map(item, pattern.occurrences))
      end
    end)
  end)
end

---@param file string
function M.load_profile(file)
  if file == '' then
    return server.tell('Name the file, as in `:Dejalens profile run.prof`.')
  end
  server.ask('loadProfile', { uri = vim.uri_from_fname(vim.fs.abspath(vim.fs.normalize(file))) })
end

function M.clear()
  server.ask('clearMissedChanges', {})
  server.ask('loadProfile', {})
end

return M
