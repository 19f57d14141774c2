-- Edits router.p4 in Neovim as a user would, and prints a line for each thing that the editor then shows.

local function say(...) io.stdout:write(table.concat({ ... }, ' '), '\n') end

local function await(what, condition) assert(vim.wait(60000, condition, 10), 'waited in vain for ' .. what) end

local function go_to(text)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search('\\V' .. text) > 0, 'there is no ' .. text)
end

local function here() return vim.fn.expand('%:t') .. ':' .. vim.fn.line('.') .. ' ' .. vim.fn.expand('<cword>') end

local function say_problem(buffer)
  await('an error', function() return #vim.diagnostic.get(buffer) > 0 end)
  local problem = vim.diagnostic.get(buffer)[1]
  local line = vim.api.nvim_buf_get_lines(buffer, problem.lnum, problem.lnum + 1, true)[1]
  say('error at', line:sub(problem.col + 1, problem.end_col) .. ':', (problem.message:gsub('\n', '; ')))
end

local function await_no_problem() await('no error', function() return #vim.diagnostic.get() == 0 end) end

local function ask(method)
  local params = vim.lsp.util.make_position_params(0, 'utf-16')
  local _, answer = next(assert(vim.lsp.buf_request_sync(0, method, params, 60000)))
  return answer.result
end

local function session()
  local router = vim.api.nvim_get_current_buf()
  vim.o.hidden = true
  say_problem(router)
  vim.cmd('%s/prot/port/')
  await_no_problem()

  go_to('ttl - 1')
  say('hover', (ask('textDocument/hover').contents.value:gsub('\n+', ' ')))

  vim.lsp.buf.definition()
  await('the definition', function() return vim.api.nvim_get_current_buf() ~= router end)
  say('definition', here())

  -- The included file is changed and not saved.
  vim.cmd('s/ttl/hops/')
  say_problem(router)
  vim.cmd('undo')
  await_no_problem()

  go_to('ttl')
  vim.lsp.buf.references()
  await('the references', function() return #vim.fn.getqflist() > 0 end)
  say('references', #vim.fn.getqflist())
  vim.cmd('cclose')

  vim.lsp.buf.rename('hop_limit')
  await('the rename', function() return vim.fn.search('hop_limit', 'cnw') > 0 end)
  vim.api.nvim_set_current_buf(router)
  go_to('hop_limit')
  say('renamed', vim.trim(vim.api.nvim_get_current_line()))

  say('outline', unpack(vim.tbl_map(function(entry) return entry.name end, ask('textDocument/documentSymbol'))))

  vim.api.nvim_set_current_line('if (ip. ')
  vim.fn.cursor(0, 8)

  -- Neovim sends the rename's change to the other buffer a little later.
  local labels
  for _ = 1, 1000 do
    labels = vim.tbl_map(function(item) return item.label end, ask('textDocument/completion'))
    if not vim.tbl_contains(labels, 'ttl') then break end
    vim.wait(20)
  end
  say('completion', unpack(labels))
end

local succeeded, failure = pcall(session)
if not succeeded then
  say('failed:', failure)
end
vim.cmd('qall!')
