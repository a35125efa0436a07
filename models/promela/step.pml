/* One step: node `me` handles `event`, the observers look on, and its PDU goes on the wire. */
#include "variables.pml"
#include "meanings.pml"
#include "tables.pml"
#include "channel.pml"
#include "properties.pml"

/* A proof reports each row when it first takes it. With WITNESS, it leaves a trail that ends there instead. */
#if defined(PROOF)
c_decl { static char rowWasTaken[ROWS]; }
#define noteRow c_code { \
  if (!rowWasTaken[now.rowTaken]) printf("took %d\n", now.rowTaken); \
  rowWasTaken[now.rowTaken] = 1; \
}
#elif defined(WITNESS)
hidden byte rowWasTaken[ROWS];
#define noteRow assert(rowWasTaken[rowTaken]); rowWasTaken[rowTaken] = true
#else
#define noteRow skip
#endif

inline step() {
  printf("event %d %e %e\n", me, event, (event == SetDataCommand -> dataCmd : frame.command));
  if
  :: me == MASTER -> d_step { stateBefore = self.state; masterTable() }
  :: me == SLAVE -> d_step { stateBefore = self.state; slaveTable() }
  fi;
  d_step {
    noteRow;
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
