local fsoe = Proto("fsoe", "Safety over EtherCAT")
local fields = {
  sender = ProtoField.string("fsoe.sender", "Sender"),
  command = ProtoField.uint8("fsoe.command", "Command", base.HEX, COMMANDS),
  error = ProtoField.uint8("fsoe.error", "Error code", base.DEC, ERRORS),
  data = ProtoField.bytes("fsoe.data", "Safe data"),
  crc = ProtoField.uint16("fsoe.crc", "CRC", base.HEX),
  connection_id = ProtoField.uint16("fsoe.connection_id", "Connection ID", base.DEC),
}
fsoe.fields = fields
local fault = ProtoExpert.new("fsoe.fault", "Reset with an error code", expert.group.SEQUENCE, expert.severity.WARN)
fsoe.experts = { fault }

local RESET = 0x2a
local ethernet_source, cooked_source = Field.new("eth.src"), Field.new("sll.src.eth")
local frame_header, udp_length = Field.new("ecatf.length"), Field.new("udp.length")

local function dissect_pdu(tvb, pinfo, tree, at, place)
  local length = place.size == 1 and 6 or 2 * place.size + 3
  if at + length > tvb:len() then return end
  local command = tvb(at, 1):uint()
  local name = COMMANDS[command] or "unknown command"
  local pdu = tree:add(fsoe, tvb(at, length)):append_text(", " .. place.title .. ", " .. place.sender .. ": " .. name)
  pdu:add(fields.sender, place.sender):set_generated()
  pdu:add(fields.command, tvb(at, 1))
  if command == RESET then
    local code = tvb(at + 1, 1)
    local item = pdu:add(fields.error, code)
    if code:uint() ~= 0 then
      item:add_proto_expert_info(fault)
      name = name .. " " .. (ERRORS[code:uint()] or code:uint())
    end
  end
  local block = math.min(place.size, 2)
  for offset = at + 1, at + length - 5, 4 do
    pdu:add(fields.data, tvb(offset, block))
    pdu:add_le(fields.crc, tvb(offset + block, 2))
  end
  pdu:add_le(fields.connection_id, tvb(at + length - 2, 2))
  pinfo.cols.info:append(" [FSoE " .. place.sender .. ": " .. name .. "]")
end

-- The first device sets a bit of the source address. That tells only once the address was seen without it.
local first_unmarked = {}
function fsoe.init() first_unmarked = {} end

local function came_back(pinfo)
  local source = ethernet_source() or cooked_source()
  if not source then return false end
  local rest = tostring(source.range(1, 5):bytes())
  if math.floor(source.range(0, 1):uint() / 2) % 2 == 0 then
    first_unmarked[rest] = first_unmarked[rest] or pinfo.number
    return false
  end
  return (first_unmarked[rest] or math.huge) < pinfo.number
end

local function dissect_frame(tvb, pinfo, tree, header)
  local marked, at = came_back(pinfo), header + 2
  while at + 12 <= tvb:len() do
    local flags = tvb(at + 6, 2):le_uint()
    local length = flags % 0x800
    if at + 12 + length > tvb:len() then return end
    local command, address = tvb(at, 1):uint(), tvb(at + 2, 4):le_uint()
    local returned = marked or tvb(at + 10 + length, 2):le_uint() > 0
    for _, place in ipairs(PLACES) do
      if place.command == command and place.address == address and place.length == length and place.returned == returned then
        dissect_pdu(tvb, pinfo, tree, at + 10 + place.offset, place)
      end
    end
    if flags < 0x8000 then return end
    at = at + 12 + length
  end
end

function fsoe.dissector(tvb, pinfo, tree)
  local header, udp = frame_header(), udp_length()
  if not udp then
    if header then dissect_frame(tvb, pinfo, tree, header.offset) end
    return
  end
  local payload, found = udp.offset + 4, false
  for _, place in ipairs(PLACES) do
    if place.from == pinfo.src_port and place.to == pinfo.dst_port and place.length == udp.value - 8 then
      dissect_pdu(tvb, pinfo, tree, payload + place.offset, place)
      found = true
    end
  end
  -- EtherCAT over UDP, also on a port that Wireshark does not know it by.
  if not found and payload + 2 <= tvb:len() and math.floor(tvb(payload + 1, 1):uint() / 16) == 1 then
    dissect_frame(tvb, pinfo, tree, payload)
  end
end

register_postdissector(fsoe)
