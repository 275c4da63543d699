--- Keeps warnings and lenses in sight, which Neovim does not do by itself.

local M = {}

--- What the server last said of itself.
---@type { state: string, files: integer, clones: integer }?
M.status = nil

---@param client vim.lsp.Client
---@param buffer integer
function M.attach(client, buffer)
  -- Neovim shows no message inline unless it is told to. A user who has chosen a way keeps it.
  local chosen = vim.diagnostic.config() or {}
  if not chosen.virtual_text and not chosen.virtual_lines then
    vim.diagnostic.config({ virtual_text = true }, vim.lsp.diagnostic.get_namespace(client.id))
  end
  vim.api.nvim_create_autocmd({ 'BufEnter', 'InsertLeave', 'BufWritePost' }, {
    group = vim.api.nvim_create_augroup('dejalens.lenses.' .. buffer, {}),
    buffer = buffer,
    callback = function() M.refresh(client, buffer) end,
  })
  M.refresh(client, buffer)
end

--- Asks this server alone, and also while an earlier request is under way.
---@param client vim.lsp.Client
---@param buffer integer
function M.refresh(client, buffer)
  if not client:is_stopped() and vim.api.nvim_buf_is_loaded(buffer) then
    local params = { textDocument = vim.lsp.util.make_text_document_params(buffer) }
    client:request('textDocument/codeLens', params, vim.lsp.codelens.on_codelens, buffer)
  end
end

---@type lsp.Handler
function M.on_status(_, status, context)
  M.status = status
  local client = vim.lsp.get_client_by_id(context.client_id)
  if client and status.state == 'ready' then
    for buffer in pairs(client.attached_buffers) do
      M.refresh(client, buffer)
    end
  end
end

return M
