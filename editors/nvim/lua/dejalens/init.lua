--- Starts the server for Python, Java and BPMN buffers, and defines `:Dejalens`.

local M = {}

---@class dejalens.Options
---@field path? string The binary. The default is `dejalens` on PATH.
---@field settings? table As in dejalens.toml, which they override.

---@type dejalens.Options
M.options = {}

---@type table<string, fun(target: dejalens.Target, file: string)>
local subcommands = {
  next = function(target) require('dejalens.copies').jump('nextCopy', target) end,
  previous = function(target) require('dejalens.copies').jump('previousCopy', target) end,
  copies = function(target) require('dejalens.copies').show(target) end,
  find = function(target) require('dejalens.copies').find(target) end,
  list = function() require('dejalens.copies').list() end,
  ignore = function(target) require('dejalens.copies').ignore(target) end,
  compare = function(target) require('dejalens.compare').open(target) end,
  patterns = function() require('dejalens.patterns').list() end,
  profile = function(_, file) require('dejalens.patterns').load_profile(file) end,
  changes = function() require('dejalens.server').ask('findMissedChanges', {}) end,
  clear = function() require('dejalens.patterns').clear() end,
  extract = function(target) require('dejalens.extract').run(target) end,
}

---@return string
function M.binary()
  return vim.fs.normalize(M.options.path or 'dejalens')
end

---@return string
function M.missing_binary()
  return ('`%s` is not an executable. Install dejalens, or give setup() its `path`.'):format(M.binary())
end

--- A file with no project round it brings its folder along, unless that is all of the user's files.
---@param buffer integer
---@return string?
local function root_of(buffer)
  local name = vim.api.nvim_buf_get_name(buffer)
  local root = vim.fs.root(name, { 'dejalens.toml', '.git' })
    or vim.fs.root(name, { 'pyproject.toml', 'pom.xml', 'build.gradle', 'build.gradle.kts' })
  if root and root ~= vim.uv.os_homedir() then
    return root
  end
  for _, folder in ipairs({ vim.fn.getcwd(), vim.fs.dirname(name) }) do
    if vim.fs.relpath(folder, name) and not vim.fs.relpath(folder, vim.uv.os_homedir() or '/') then
      return folder
    end
  end
  return nil
end

--- One server holds all projects, and so finds the copies between them.
---@param client vim.lsp.Client
---@param buffer integer
local function on_attach(client, buffer)
  local root = root_of(buffer)
  local folders = client.workspace_folders or {}
  local function holds_root(folder) return vim.fs.relpath(folder.name, root) ~= nil end
  if root and not vim.iter(folders):any(holds_root) then
    local folder = { name = root, uri = vim.uri_from_fname(root) }
    client.workspace_folders = vim.list_extend(folders, { folder })
    client:notify('workspace/didChangeWorkspaceFolders', { event = { added = { folder }, removed = {} } })
  end
  require('dejalens.display').attach(client, buffer)
end

---@param subcommand string
---@return fun(command: lsp.Command)
local function shown_by(subcommand)
  return function(command) subcommands[subcommand](command.arguments[1] --[[@as dejalens.Target]], '') end
end

local function define_command()
  local names = vim.tbl_keys(subcommands)
  table.sort(names)
  vim.api.nvim_create_user_command('Dejalens', function(call)
    local server = require('dejalens.server')
    local name, file = call.fargs[1], table.concat(call.fargs, ' ', 2)
    if subcommands[name] and (file == '' or name == 'profile') then
      subcommands[name](server.lines(call.line1, call.line2), file)
    else
      server.tell(('There is no `%s`. The choices are %s.'):format(call.args, table.concat(names, ', ')))
    end
  end, {
    nargs = '+',
    range = true,
    desc = 'Work with the clone at the cursor',
    complete = function(typed, line)
      if line:find(' profile ') then
        return vim.fn.getcompletion(typed, 'file')
      end
      return vim.tbl_filter(function(name) return vim.startswith(name, typed) end, names)
    end,
  })
end

--- May be called again, to change the settings of the running server.
---@param options? dejalens.Options
function M.setup(options)
  if vim.fn.has('nvim-0.11') == 0 then
    return vim.notify('dejalens needs Neovim 0.11 or later.', vim.log.levels.ERROR)
  end
  M.options = options or {}
  local settings = { dejalens = M.options.settings or vim.empty_dict() }
  define_command()
  if not vim.filetype.match({ filename = 'model.bpmn' }) then
    vim.filetype.add({ extension = { bpmn = 'xml' } })
  end
  vim.lsp.config.dejalens = {
    -- Given a list, Neovim would only log that the binary is missing.
    cmd = function(dispatchers) return vim.lsp.rpc.start({ M.binary(), 'lsp' }, dispatchers) end,
    filetypes = { 'python', 'java', 'xml', 'bpmn' },
    root_dir = function(buffer, start)
      if vim.bo[buffer].filetype == 'xml' and not vim.endswith(vim.api.nvim_buf_get_name(buffer), '.bpmn') then
        return
      elseif vim.fn.executable(M.binary()) == 0 then
        vim.notify_once('dejalens: ' .. M.missing_binary(), vim.log.levels.ERROR)
      elseif vim.api.nvim_buf_get_name(buffer) ~= '' then
        start(root_of(buffer))
      end
    end,
    reuse_client = function(client) return client.name == 'dejalens' and not client:is_stopped() end,
    on_attach = on_attach,
    init_options = settings,
    settings = settings,
    capabilities = {
      workspace = { workspaceEdit = { documentChanges = true } },
      experimental = { dejalensStatus = true, dejalensCompare = true },
    },
    handlers = { ['dejalens/status'] = function(...) require('dejalens.display').on_status(...) end },
    commands = {
      ['dejalens.showCopies'] = shown_by('copies'),
      ['dejalens.nextCopy'] = shown_by('next'),
      ['dejalens.compareCopies'] = shown_by('compare'),
      ['dejalens.showPlaces'] = function(command) require('dejalens.patterns').show_places(command.arguments[1]) end,
      ['dejalens.extractClone'] = shown_by('extract'),
    },
  }
  vim.lsp.enable('dejalens')
  for _, client in ipairs(vim.lsp.get_clients({ name = 'dejalens' })) do
    client.settings = settings
    client:notify('workspace/didChangeConfiguration', { settings = settings })
  end
end

return M
