--- Extracts a clone, and starts a rename on the new function.

local server = require('dejalens.server')

local M = {}

--- For buffers that no language's own server renames in.
---@param extracted { name: string, mentions: lsp.Location[] }
---@param name? string
local function rename(extracted, name)
  if not name or name == '' or name == extracted.name then
    return
  elseif not name:match('^[%a_\128-\255][%w_\128-\255]*$') then
    return server.tell(('`%s` is not a name.'):format(name))
  end
  local changes = {}
  for _, mention in ipairs(extracted.mentions) do
    local text = table.concat(vim.api.nvim_buf_get_lines(vim.uri_to_bufnr(mention.uri), 0, -1, false), '\n')
    if text:find('%f[%w_]' .. name .. '%s*%(') then
      return server.tell(('`%s` is in use in %s.'):format(name, vim.uri_to_fname(mention.uri)))
    end
    changes[mention.uri] = changes[mention.uri] or {}
    table.insert(changes[mention.uri], { range = mention.range, newText = name })
  end
  vim.lsp.util.apply_workspace_edit({ changes = changes }, server.ENCODING)
end

---@param target dejalens.Target
function M.run(target)
  server.ask('extractClone', target, function(extracted)
    if #extracted.mentions == 0 then
      return
    end
    server.go_to(extracted.mentions[1])
    if #vim.lsp.get_clients({ bufnr = 0, method = 'textDocument/rename' }) > 0 then
      return vim.lsp.buf.rename()
    end
    vim.ui.input({ prompt = 'New Name: ', default = extracted.name }, function(name) rename(extracted, name) end)
  end)
end

return M
