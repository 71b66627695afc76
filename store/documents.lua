-- Large documents, which documents.py sends in pieces and fetches by themselves.

local UPLOAD_MS = 120000 -- for which pieces are kept after the last one came

local function upload_key(token) return PREFIX .. 'upload:' .. token end

-- Returns how many bytes are stored. A piece that does not follow them is ignored.
function operations.stage(token, offset, piece)
  local key = upload_key(token)
  if call('STRLEN', key) == tonumber(offset) then call('APPEND', key, piece) end
  call('PEXPIRE', key, UPLOAD_MS)
  return call('STRLEN', key)
end
operations.stage_request = operations.stage -- but refused by a full store

-- An argument is the document itself, or "@<token> <bytes>" for one that was staged.
local function received(argument)
  local token, bytes = string.match(argument, '^@(%x+) (%d+)$')
  if not token then return argument end
  if call('STRLEN', upload_key(token)) ~= tonumber(bytes) then error('an upload is incomplete') end
  local document = call('GET', upload_key(token))
  call('UNLINK', upload_key(token))
  return document
end

-- A small document itself, the size in bytes of a large one, or false if there is none.
local function inline(key, name)
  local bytes = call('HSTRLEN', key, name)
  return bytes > INLINE_BYTES and bytes or call('HGET', key, name)
end
