-- Drives `galc lsp` from a headless Neovim whose buffer has one misspelt name.
local function diagnostics() return vim.diagnostic.get(0) end
vim.wait(20000, function() return #diagnostics() > 0 end)
local found = diagnostics()[1]
io.write(found.lnum, ":", found.col, " ", found.code, "\n")

local function apply(method, params, edit_of)
  for _, reply in pairs(vim.lsp.buf_request_sync(0, method, params, 20000)) do
    vim.lsp.util.apply_workspace_edit(edit_of(reply.result), "utf-16")
  end
end

vim.api.nvim_win_set_cursor(0, { found.lnum + 1, found.col })
local params = vim.lsp.util.make_range_params()
params.context = { diagnostics = {} }
apply("textDocument/codeAction", params, function(actions) return actions[1].edit end)
vim.wait(20000, function() return #diagnostics() == 0 end)

params = vim.lsp.util.make_position_params()
params.newName = "total"
apply("textDocument/rename", params, function(edit) return edit end)
vim.cmd("silent write | quitall")
