<?xml version="1.0" encoding="UTF-8"?>
<!-- The safety devices of the simulated segment, with what "fsoe scan" and "fsoe esi" need to know of them. -->
<EtherCATInfo>
  <Vendor><Id>0</Id><Name>fsoe simulation</Name></Vendor>
  <Descriptions>
    <Devices>
      <Device>
        <Type ProductCode="2" RevisionNo="1">SIM-INPUT</Type>
        <Name>Simulated safe input terminal</Name>
        <Slots><Slot MinInstances="1" MaxInstances="1"><ModuleIdent Default="1">2</ModuleIdent></Slot></Slots>
      </Device>
      <Device>
        <Type ProductCode="3" RevisionNo="1">SIM-OUTPUT</Type>
        <Name>Simulated safe output terminal</Name>
        <Slots><Slot MinInstances="1" MaxInstances="1"><ModuleIdent Default="1">3</ModuleIdent></Slot></Slots>
      </Device>
      <Device>
        <Type ProductCode="4" RevisionNo="1">SIM-DRIVE</Type>
        <Name>Simulated drive with safe torque off</Name>
        <RxPdo Fixed="true" Sm="2">
          <Index>#x1600</Index>
          <Name>Target</Name>
          <Entry><Index>#x6042</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Target velocity</Name><DataType>INT</DataType></Entry>
        </RxPdo>
        <TxPdo Fixed="true" Sm="3">
          <Index>#x1A00</Index>
          <Name>Actual</Name>
          <Entry><Index>#x6044</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Actual velocity</Name><DataType>INT</DataType></Entry>
        </TxPdo>
        <Slots><Slot MinInstances="1" MaxInstances="1"><ModuleIdent Default="1">4</ModuleIdent></Slot></Slots>
      </Device>
    </Devices>
    <Modules>
      <Module>
        <Type ModuleIdent="2">SIM-INPUT</Type>
        <Name>Simulated safe input terminal</Name>
        <RxPdo Fixed="true" Sm="2">
          <Index>#x1700</Index>
          <Name>Safe outputs</Name>
          <Entry><Index>#x7000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>FSoE command</Name><DataType>USINT</DataType></Entry>
          <Entry><Index>#x0</Index><SubIndex>0</SubIndex><BitLen>8</BitLen></Entry>
          <Entry><Index>#x7000</Index><SubIndex>3</SubIndex><BitLen>16</BitLen><Name>FSoE CRC_0</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x7000</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>FSoE connection ID</Name><DataType>UINT</DataType></Entry>
        </RxPdo>
        <TxPdo Fixed="true" Sm="3">
          <Index>#x1B00</Index>
          <Name>Safe inputs</Name>
          <Entry><Index>#x6000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>FSoE command</Name><DataType>USINT</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Contact 1</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>2</SubIndex><BitLen>1</BitLen><Name>Contact 2</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>3</SubIndex><BitLen>1</BitLen><Name>Contact 3</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>4</SubIndex><BitLen>1</BitLen><Name>Contact 4</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>5</SubIndex><BitLen>1</BitLen><Name>Contact 5</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>6</SubIndex><BitLen>1</BitLen><Name>Contact 6</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>7</SubIndex><BitLen>1</BitLen><Name>Contact 7</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>8</SubIndex><BitLen>1</BitLen><Name>Contact 8</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6000</Index><SubIndex>3</SubIndex><BitLen>16</BitLen><Name>FSoE CRC_0</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x6000</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>FSoE connection ID</Name><DataType>UINT</DataType></Entry>
        </TxPdo>
        <SafetyParaMapping Fixed="true">
          <Index>#x1E00</Index>
          <Name>Safety parameters</Name>
          <Entry><Index>#x9001</Index><SubIndex>7</SubIndex><BitLen>16</BitLen><Name>Communication parameter length</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x9001</Index><SubIndex>4</SubIndex><BitLen>16</BitLen><Name>Watchdog time</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x9001</Index><SubIndex>8</SubIndex><BitLen>16</BitLen><Name>Application parameter length</Name><DataType>UINT</DataType></Entry>
        </SafetyParaMapping>
      </Module>
      <Module>
        <Type ModuleIdent="3">SIM-OUTPUT</Type>
        <Name>Simulated safe output terminal</Name>
        <RxPdo Fixed="true" Sm="2">
          <Index>#x1700</Index>
          <Name>Safe outputs</Name>
          <Entry><Index>#x7000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>FSoE command</Name><DataType>USINT</DataType></Entry>
          <Entry><Index>#x7001</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Output 1</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x7001</Index><SubIndex>2</SubIndex><BitLen>1</BitLen><Name>Output 2</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x7001</Index><SubIndex>3</SubIndex><BitLen>1</BitLen><Name>Output 3</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x7001</Index><SubIndex>4</SubIndex><BitLen>1</BitLen><Name>Output 4</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x7001</Index><SubIndex>5</SubIndex><BitLen>1</BitLen><Name>Output 5</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x7001</Index><SubIndex>6</SubIndex><BitLen>1</BitLen><Name>Output 6</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x7001</Index><SubIndex>7</SubIndex><BitLen>1</BitLen><Name>Output 7</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x7001</Index><SubIndex>8</SubIndex><BitLen>1</BitLen><Name>Output 8</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x7000</Index><SubIndex>3</SubIndex><BitLen>16</BitLen><Name>FSoE CRC_0</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x7000</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>FSoE connection ID</Name><DataType>UINT</DataType></Entry>
        </RxPdo>
        <TxPdo Fixed="true" Sm="3">
          <Index>#x1B00</Index>
          <Name>Safe inputs</Name>
          <Entry><Index>#x6000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>FSoE command</Name><DataType>USINT</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Feedback 1</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>2</SubIndex><BitLen>1</BitLen><Name>Feedback 2</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>3</SubIndex><BitLen>1</BitLen><Name>Feedback 3</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>4</SubIndex><BitLen>1</BitLen><Name>Feedback 4</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>5</SubIndex><BitLen>1</BitLen><Name>Feedback 5</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>6</SubIndex><BitLen>1</BitLen><Name>Feedback 6</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>7</SubIndex><BitLen>1</BitLen><Name>Feedback 7</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>8</SubIndex><BitLen>1</BitLen><Name>Feedback 8</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6000</Index><SubIndex>3</SubIndex><BitLen>16</BitLen><Name>FSoE CRC_0</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x6000</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>FSoE connection ID</Name><DataType>UINT</DataType></Entry>
        </TxPdo>
        <SafetyParaMapping Fixed="true">
          <Index>#x1E00</Index>
          <Name>Safety parameters</Name>
          <Entry><Index>#x9001</Index><SubIndex>7</SubIndex><BitLen>16</BitLen><Name>Communication parameter length</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x9001</Index><SubIndex>4</SubIndex><BitLen>16</BitLen><Name>Watchdog time</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x9001</Index><SubIndex>8</SubIndex><BitLen>16</BitLen><Name>Application parameter length</Name><DataType>UINT</DataType></Entry>
        </SafetyParaMapping>
      </Module>
      <Module>
        <Type ModuleIdent="4">SIM-DRIVE</Type>
        <Name>Simulated drive with safe torque off</Name>
        <RxPdo Fixed="true" Sm="2">
          <Index>#x1700</Index>
          <Name>Safe outputs</Name>
          <Entry><Index>#x7000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>FSoE command</Name><DataType>USINT</DataType></Entry>
          <Entry><Index>#x7001</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>STO</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x0</Index><SubIndex>0</SubIndex><BitLen>15</BitLen></Entry>
          <Entry><Index>#x7000</Index><SubIndex>3</SubIndex><BitLen>16</BitLen><Name>FSoE CRC_0</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x7000</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>FSoE connection ID</Name><DataType>UINT</DataType></Entry>
        </RxPdo>
        <TxPdo Fixed="true" Sm="3">
          <Index>#x1B00</Index>
          <Name>Safe inputs</Name>
          <Entry><Index>#x6000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>FSoE command</Name><DataType>USINT</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>STO active</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x0</Index><SubIndex>0</SubIndex><BitLen>15</BitLen></Entry>
          <Entry><Index>#x6000</Index><SubIndex>3</SubIndex><BitLen>16</BitLen><Name>FSoE CRC_0</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>Velocity</Name><DataType>INT</DataType></Entry>
          <Entry><Index>#x6000</Index><SubIndex>4</SubIndex><BitLen>16</BitLen><Name>FSoE CRC_1</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x6000</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>FSoE connection ID</Name><DataType>UINT</DataType></Entry>
        </TxPdo>
        <SafetyParaMapping Fixed="true">
          <Index>#x1E00</Index>
          <Name>Safety parameters</Name>
          <Entry><Index>#x9001</Index><SubIndex>7</SubIndex><BitLen>16</BitLen><Name>Communication parameter length</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x9001</Index><SubIndex>4</SubIndex><BitLen>16</BitLen><Name>Watchdog time</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x9001</Index><SubIndex>8</SubIndex><BitLen>16</BitLen><Name>Application parameter length</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x8000</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Velocity limit</Name><DataType>UINT</DataType></Entry>
        </SafetyParaMapping>
        <Profile><Dictionary><Objects>
          <Object>
            <Index>#x8000</Index><Name>Velocity limit</Name><Type>UINT</Type><BitSize>16</BitSize>
            <Info><MinData>0100</MinData><MaxData>FF7F</MaxData><DefaultData>B80B</DefaultData></Info>
          </Object>
        </Objects></Dictionary></Profile>
      </Module>
    </Modules>
  </Descriptions>
</EtherCATInfo>
