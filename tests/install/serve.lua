-- Run in a copy of fixtures/shop, with the plugin on 'packpath' and `dejalens` on PATH.

vim.cmd('packloadall')
require('dejalens').setup()
vim.o.swapfile = false
vim.cmd('filetype on')
vim.cmd.edit('shop/returns.py')
assert(vim.wait(60000, function() return #vim.diagnostic.get(0) > 0 end, 20), 'the server sent no warning')
local warning = vim.diagnostic.get(0)[1]
assert(warning.source == 'dejalens' and warning.code == 'exact', vim.inspect(warning))
