/*
 * The four safety properties, as observers that run after each step. They keep their own records, from the events
 * and the PDUs alone, and the nodes never read them. A search defines the names of those that it checks.
 */

#define isDataFrame(f) (f.command == ProcessData || f.command == FailSafeData)
#define tookDataFrame (event == FrameReceived && isDataFrame(frame) && self.state == Data)
#define atStart (self.state == Reset || self.state == Session)

/*
 * A data PDU is due if it was sent within the receiver's present session, the receiver has taken every earlier one
 * that the sender has sent in Data, and it has not taken this one.
 */
bit awaited[2]; /* the node has sent a data PDU that its partner has not taken */

inline noLongerDue(f) { f.due = false }

inline trackOrder() {
  if
  :: tookDataFrame && frame.due -> eachFrame(incoming, noLongerDue); awaited[partner] = false
  :: atStart -> eachFrame(incoming, noLongerDue); awaited[partner] = (node[partner].state == Data)
  :: else
  fi;
  if
  :: isDataFrame(sent) ->
     sent.due = !awaited[me] && node[partner].state != Reset && node[partner].state != Session;
     awaited[me] = true
  :: else -> awaited[me] = awaited[me] && self.state == Data
  fi
}

/* 1. Safe data is non-zero only in Data, and is then what the partner sent, with nothing repeated or skipped. */
byte rightData[2];

inline observeIntegrity() {
  if
  :: tookDataFrame ->
     demand(frame.due, "it took a data PDU that is not the partner's next in this session");
     rightData[me] = (isProcessData -> frame.data : 0)
  :: self.state != Data -> rightData[me] = 0
  :: else
  fi;
  demand(self.partnerData == rightData[me], "its safe data is not what the partner sent, or not zero outside Data")
}

/* 2. A wrong address, connection ID or parameter never reaches Data at the slave. */
byte heardId;
byte heardConnection; /* octets */
byte heardParameter;
bit heardWrong;

inline hear(count, message, size) {
  heardWrong = heardWrong || count >= size || (((frame.data ^ partOf(message, count)) << count) & lowOctets(size));
  count = (count < size -> count + PART_SIZE : count)
}

inline observeAuthenticity() {
  if
  :: me == SLAVE && atStart -> heardId = 0; heardConnection = 0; heardParameter = 0; heardWrong = false
  :: me == SLAVE && !atStart && event == FrameReceived ->
     heardId = (heardConnection == 0 -> frame.connId : heardId);
     heardWrong = heardWrong || frame.connId == 0 || frame.connId != heardId;
     if
     :: isConnection -> hear(heardConnection, connData(heardId), 4)
     :: isParameter -> hear(heardParameter, SAFE_PARA, SAFE_PARA_SIZE)
     :: else
     fi
  :: else
  fi;
  demand(node[SLAVE].state != Data || (!heardWrong && heardConnection >= 4 && heardParameter >= SAFE_PARA_SIZE),
         "the slave is in Data with a wrong address, connection ID or parameter")
}

/* 3. After a fault, a node sends no ProcessData until its application asks again. */
bit asked[2];

#define firstSessionFrame (sent.command == Session && (sent.inherits == ZERO || frame.inherits == ZERO))
#define abandonedSession \
  (stateBefore != Reset && (self.state == Reset || firstSessionFrame || isReset || event == WatchdogExpired))
#ifdef EVERY_EXPIRY_IS_A_FAULT
#define fault (sent.command == Reset || event == ResetConnection || abandonedSession || event == WatchdogExpired)
#else
#define fault (sent.command == Reset || event == ResetConnection || abandonedSession)
#endif

inline observeRestart() {
  asked[me] = (event == SetDataCommand -> dataCmd == ProcessData : asked[me] && !fault);
  demand(sent.command != ProcessData || asked[me], "it sent ProcessData, and was not asked to since the fault")
}

/* 4. A node in Data that gets no valid frame goes safe: its watchdog runs, and nothing else holds it off. */
#ifdef FORGER
#define validFrame (tookDataFrame && frame.inherits == CURRENT && connIdMatches)
#else
#define validFrame (tookDataFrame && frame.due)
#endif

inline observeWatchdog() {
  demand(self.state != Data || self.watchdogRuns, "it is in Data, and its watchdog does not run");
  demand(stateBefore != Data || self.state != Data || !watchdogStarted || validFrame,
         "it restarted its watchdog without a valid frame");
  demand(event != WatchdogExpired || (self.state != Data && self.partnerData == 0),
         "its watchdog expired, and it is not safe")
}

inline observe() {
#if defined(INTEGRITY) || defined(WATCHDOG)
  trackOrder();
#endif
#ifdef INTEGRITY
  observeIntegrity();
#endif
#ifdef AUTHENTICITY
  observeAuthenticity();
#endif
#ifdef RESTART
  observeRestart();
#endif
#ifdef WATCHDOG
  observeWatchdog();
#endif
  skip
}
