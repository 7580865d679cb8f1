Describe 'Updater' {
    It 'sends the first value at once and the newest on Flush, and drops it on Stop' {
        $sent = [Collections.Concurrent.ConcurrentQueue[object]]::new()
        $updater = New-HardlyUpdater { $sent.Enqueue($_.n) } -Interval 1h
        $progress = @{}
        1..50 | ForEach-Object { $progress.n = $_; $updater.Update($progress) }
        $updater.Flush()
        $updater.Update(@{ n = 51 })
        $updater.Stop()
        $updater.Flush()
        $sent | Should -Be 1, 50
    }

    It 'reports a failed send and goes on' {
        $updater = New-HardlyUpdater { if ($_ -eq 1) { throw 'chat is down' } } -Interval 1h -Logger (New-HardlyLogger -NoConsole -Path "$TestDrive/updater.jsonl")
        $updater.Update(1); $updater.Update(2); $updater.Dispose()
        $updater.ErrorCount, $updater.SentCount, (Read-JsonLine "$TestDrive/updater.jsonl").context.error.message | Should -Be 1, 1, 'chat is down'
    }

    It 'sends the last value at exit' {
        $null = Invoke-Script { param($path) $updater = New-HardlyUpdater { Add-Content $path $_ } -Interval 1h; 1..9 | ForEach-Object { $updater.Update($_) } } "$TestDrive/sent"
        Get-Content "$TestDrive/sent" | Should -Be 1, 9
    }
}

Describe 'Invoke-HardlyEventRequest' {
    BeforeEach {
        $list = [Collections.ObjectModel.ObservableCollection[int]]::new()
        $worker = [ComponentModel.BackgroundWorker] @{ WorkerReportsProgress = $true }
        function Get-Handler { $list.GetType().GetField('CollectionChanged', 'NonPublic, Instance').GetValue($list) }
    }

    It 'does not miss a reply that comes during the send, and unsubscribes' {
        (Invoke-HardlyEventRequest -Send { $list.Add(1); $list.Add(2) } -Source $list -CompleteEvent CollectionChanged -Match { $_.NewItems[0] -eq 2 }).NewItems | Should -Be 2
        Get-Handler | Should -BeNullOrEmpty
    }

    It 'passes on data from another thread, and raises the error event' {
        $seen = [Collections.Generic.List[int]]::new()
        $request = @{ Source = $worker; CompleteEvent = 'RunWorkerCompleted'; Timeout = '1m' }
        $null = Invoke-HardlyEventRequest @request -Send { $worker.ReportProgress(40) } -DataEvent ProgressChanged -OnData { $seen.Add($_.ProgressPercentage); $worker.RunWorkerAsync() }
        $seen | Should -Be 40
        $request.Source = $worker = [ComponentModel.BackgroundWorker] @{ WorkerReportsProgress = $true }
        $failure = Get-Failure { Invoke-HardlyEventRequest @request -Send { $worker.ReportProgress(7) } -ErrorEvent ProgressChanged }
        $failure.FullyQualifiedErrorId, $failure.TargetObject.ProgressPercentage | Should -Be EventRequestFailed, 7
    }

    It 'unsubscribes after <Id>' -ForEach @(
        @{ Id = 'EventRequestTimeout'; More = @{ Send = { }; Timeout = '20ms' } }
        @{ Id = 'EventRequestTimeout'; More = @{ Send = { Start-Sleep 300 }; Timeout = '20ms' } }
        @{ Id = 'unsent'; More = @{ Send = { throw 'unsent' } } }
        @{ Id = 'EventNotFound'; More = @{ Send = { }; ErrorEvent = 'Typo' } }
    ) {
        (Get-Failure { Invoke-HardlyEventRequest -Source $list -CompleteEvent CollectionChanged @More }).FullyQualifiedErrorId | Should -Be $Id
        Get-Handler | Should -BeNullOrEmpty
    }
}

Describe 'Collections' {
    It 'splits a stream into arrays' {
        ConvertTo-Json @(1..7 | Split-HardlyBatch -Size 3) -Compress | Should -Be '[[1,2,3],[4,5,6],[7]]'
        ConvertTo-Json @($null, @(1, 2) | Split-HardlyBatch 5) -Compress | Should -Be '[[null,[1,2]]]'
        @(@() | Split-HardlyBatch 3).Count | Should -Be 0
        (& { while ($true) { 1 } } | Split-HardlyBatch 2 | Select-Object -First 1).Count | Should -Be 2
        { 1 | Split-HardlyBatch 0 } | Should -Throw '*minimum allowed range of 1*'
    }

    It 'groups paths by depth' {
        ('a/b/', 'a/b/c', '', 'x\y', '/r' | Group-HardlyPath).ForEach({ "$($_.Depth):$($_.Paths)" }) | Should -Be '3:a/b/c', '2:a/b/ x\y', '1:/r', '0:'
        (Get-Item $TestDrive | Group-HardlyPath).Paths | Should -Be (Get-Item $TestDrive).FullName
    }
}

Describe 'New-HardlyFactory' {
    BeforeAll {
        class Counter {
            static [int] $Made
            [int] $Id
            [int[]] $Items = @(1)
            Counter([int] $Id) { $this.Id = $Id; [Counter]::Made++ }
            [int] Add([int] $Amount) { return ($this.Id += $Amount) }
            static [string] Describe([string] $Word) { return "$Word counters" }
        }
    }

    It 'constructs, and shows static members live' {
        [Counter]::Made = 0
        $factory = New-HardlyFactory ([Counter]) -Static @{ Version = 2; Twice = { $this.Made * 2 } }
        (& $factory 5), $factory.New(6) | Should -BeOfType ([Counter])
        $factory.Made, $factory.Describe('two'), $factory.Version, $factory.Twice() | Should -Be 2, 'two counters', 2, 4
        $factory.Made = 9
        [Counter]::Made | Should -Be 9
    }

    It 'hands a class out of a module as a command' {
        Set-Content "$TestDrive/Shapes.psm1" 'class Square { [int] $Side = 3 }; $null = New-HardlyFactory ([Square]) -Name New-Square'
        $module = Import-Module "$TestDrive/Shapes.psm1" -PassThru
        (New-Square).Side | Should -Be 3
        Remove-Module $module
    }

    It 'makes instances callable, with their members' {
        $counter = & (New-HardlyFactory ([Counter]) -Operator { param($By = 1) $this.Add($By) }) 10
        (& $counter), (& $counter -By 5), $counter.Add(4), $counter.Id, ($counter.Items -is [array]) | Should -Be 11, 16, 20, 20, $true
        $counter.Id = 1
        $counter.BaseInstance.Id | Should -Be 1
    }

    It 'hands an instance over when its initialization is done, with the operator that this gives' {
        $ready = [Threading.Tasks.TaskCompletionSource]::new()
        $factory = New-HardlyFactory ([Counter]) -Operator { 'old' } -Initialize { $this.Id++; $ready.Task; { "new $($this.Id)" } }
        $pending = $factory.NewAsync(1)
        $pending.IsCompleted | Should -BeFalse
        $ready.SetResult()
        & $pending.GetAwaiter().GetResult() | Should -Be 'new 2'
    }
}
