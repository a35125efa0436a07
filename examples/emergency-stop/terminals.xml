<?xml version="1.0" encoding="UTF-8"?>
<!-- Two terminals that do not exist, described as a vendor's ESI file would describe them. -->
<EtherCATInfo>
  <Vendor><Id>0</Id><Name>Example</Name></Vendor>
  <Descriptions>
    <Devices>
      <Device>
        <Type ProductCode="1" RevisionNo="1">SI4</Type>
        <Name>Terminal with four safe inputs</Name>
        <Slots><Slot MinInstances="1" MaxInstances="1"><ModuleIdent Default="1">1</ModuleIdent></Slot></Slots>
      </Device>
      <Device>
        <Type ProductCode="2" RevisionNo="1">SO2</Type>
        <Name>Terminal with two safe outputs</Name>
        <Slots><Slot MinInstances="1" MaxInstances="1"><ModuleIdent Default="1">2</ModuleIdent></Slot></Slots>
      </Device>
    </Devices>
    <Modules>
      <Module>
        <Type ModuleIdent="1">FSoE</Type>
        <Name>Four safe inputs</Name>
        <RxPdo Fixed="1" Sm="2">
          <Index>#x1600</Index>
          <Name>Safety PDU</Name>
          <Entry><Index>#x7000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>Command</Name><DataType>USINT</DataType></Entry>
          <Entry><Index>0</Index><BitLen>8</BitLen></Entry>
          <Entry><Index>#x7000</Index><SubIndex>3</SubIndex><BitLen>16</BitLen><Name>CRC 0</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x7000</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>Connection ID</Name><DataType>UINT</DataType></Entry>
        </RxPdo>
        <TxPdo Fixed="1" Sm="3">
          <Index>#x1A00</Index>
          <Name>Safety PDU</Name>
          <Entry><Index>#x6000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>Command</Name><DataType>USINT</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Input 1</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>2</SubIndex><BitLen>1</BitLen><Name>Input 2</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>3</SubIndex><BitLen>1</BitLen><Name>Input 3</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x6001</Index><SubIndex>4</SubIndex><BitLen>1</BitLen><Name>Input 4</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>0</Index><BitLen>4</BitLen></Entry>
          <Entry><Index>#x6000</Index><SubIndex>3</SubIndex><BitLen>16</BitLen><Name>CRC 0</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x6000</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>Connection ID</Name><DataType>UINT</DataType></Entry>
        </TxPdo>
        <SafetyParaMapping Fixed="1">
          <Index>#x1E00</Index>
          <Name>Safety parameters</Name>
          <Entry><Index>#x9001</Index><SubIndex>7</SubIndex><BitLen>16</BitLen><Name>Communication parameter length</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x9001</Index><SubIndex>4</SubIndex><BitLen>16</BitLen><Name>Watchdog time</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x9001</Index><SubIndex>8</SubIndex><BitLen>16</BitLen><Name>Application parameter length</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x8000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>Input filter (ms)</Name><DataType>USINT</DataType></Entry>
          <Entry><Index>#x8000</Index><SubIndex>2</SubIndex><BitLen>1</BitLen><Name>Test pulses</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>0</Index><BitLen>7</BitLen></Entry>
        </SafetyParaMapping>
        <Profile>
          <Dictionary>
            <DataTypes>
              <DataType>
                <Name>DT8000</Name>
                <BitSize>32</BitSize>
                <SubItem><SubIdx>1</SubIdx><Name>Input filter</Name><Type>USINT</Type><BitSize>8</BitSize></SubItem>
                <SubItem><SubIdx>2</SubIdx><Name>Test pulses</Name><Type>BOOL</Type><BitSize>1</BitSize></SubItem>
              </DataType>
            </DataTypes>
            <Objects>
              <Object>
                <Index>#x8000</Index>
                <Name>Settings</Name>
                <Type>DT8000</Type>
                <BitSize>32</BitSize>
                <Info>
                  <SubItem>
                    <Name>Input filter</Name>
                    <Info><MinData>01</MinData><MaxData>32</MaxData><DefaultData>03</DefaultData></Info>
                  </SubItem>
                  <SubItem><Name>Test pulses</Name><Info><DefaultData>01</DefaultData></Info></SubItem>
                </Info>
              </Object>
            </Objects>
          </Dictionary>
        </Profile>
      </Module>
      <Module>
        <Type ModuleIdent="2">FSoE</Type>
        <Name>Two safe outputs</Name>
        <RxPdo Fixed="1" Sm="2">
          <Index>#x1600</Index>
          <Name>Safety PDU</Name>
          <Entry><Index>#x7000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>Command</Name><DataType>USINT</DataType></Entry>
          <Entry><Index>#x7001</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Output 1</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x7001</Index><SubIndex>2</SubIndex><BitLen>1</BitLen><Name>Output 2</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>0</Index><BitLen>6</BitLen></Entry>
          <Entry><Index>#x7000</Index><SubIndex>3</SubIndex><BitLen>16</BitLen><Name>CRC 0</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x7000</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>Connection ID</Name><DataType>UINT</DataType></Entry>
        </RxPdo>
        <TxPdo Fixed="1" Sm="3">
          <Index>#x1A00</Index>
          <Name>Safety PDU</Name>
          <Entry><Index>#x6000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>Command</Name><DataType>USINT</DataType></Entry>
          <Entry><Index>0</Index><BitLen>8</BitLen></Entry>
          <Entry><Index>#x6000</Index><SubIndex>3</SubIndex><BitLen>16</BitLen><Name>CRC 0</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x6000</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>Connection ID</Name><DataType>UINT</DataType></Entry>
        </TxPdo>
        <SafetyParaMapping Fixed="1">
          <Index>#x1E00</Index>
          <Name>Safety parameters</Name>
          <Entry><Index>#x9001</Index><SubIndex>7</SubIndex><BitLen>16</BitLen><Name>Communication parameter length</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x9001</Index><SubIndex>4</SubIndex><BitLen>16</BitLen><Name>Watchdog time</Name><DataType>UINT</DataType></Entry>
          <Entry><Index>#x9001</Index><SubIndex>8</SubIndex><BitLen>16</BitLen><Name>Application parameter length</Name><DataType>UINT</DataType></Entry>
        </SafetyParaMapping>
      </Module>
    </Modules>
  </Descriptions>
</EtherCATInfo>
