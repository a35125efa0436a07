/* One step: node `me` handles `event`, the observers look on, and its PDU goes on the wire. */
#include "variables.pml"
#include "meanings.pml"
#include "tables.pml"
#include "channel.pml"
#include "properties.pml"

/* A search reports each row when it first takes it. With WITNESS, it leaves a trail that ends there instead. */
c_decl { static char rowWasTaken[ROWS]; }

inline noteRow() {
#ifdef WITNESS
  assert(c_expr { readtrail || rowWasTaken[now.rowTaken] });
#else
  c_code { if (!rowWasTaken[now.rowTaken]) printf("took %d\n", now.rowTaken); };
#endif
  c_code { rowWasTaken[now.rowTaken] = 1; }
}

inline printEvent() {
  printf("event %d ", me); printm(event); printf(" ");
  if
  :: event == SetDataCommand -> printm(dataCmd)
  :: event == FrameReceived -> printm(frame.command)
  :: else
  fi;
  printf("\n")
}

inline step() {
  if
  :: me == MASTER -> d_step { printEvent(); stateBefore = self.state; masterTable() }
  :: me == SLAVE -> d_step { printEvent(); stateBefore = self.state; slaveTable() }
  fi;
  d_step {
    noteRow();
    observe();
    if
    :: sent.command -> transmit()
    :: else
    fi;
    if
    :: atStart -> forgetStoredData()
    :: else
    fi;
    /* Nothing reads these again before it writes them. */
    self.bytesToBeSent = (self.state == Reset -> 0 : self.bytesToBeSent);
    self.secondSessionFrame = self.secondSessionFrame && self.state == Session;

    clearFrame(frame); clearFrame(sent);
    me = 0; event = 0; dataCmd = 0; sentReason = 0; stateBefore = 0; rowTaken = 0; watchdogStarted = false; i = 0
  }
}

byte poweredOn;

/* Ruling 14. A node that starts late is one whose frames are delayed. */
inline powerOn() { me = poweredOn; poweredOn++; forgetStoredData(); event = ResetConnection }

inline eitherNode() {
  if
  :: me = MASTER
  :: me = SLAVE
  fi
}

inline chooseDataCommand() {
  event = SetDataCommand;
  if
  :: dataCmd = ProcessData
  :: dataCmd = FailSafeData
  fi
}
